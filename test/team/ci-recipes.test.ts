/**
 * The manual's recipes for CI, run on checkouts that have their credentials as each service sets them. Those setups follow
 * src/git-auth-helper.ts of actions/checkout, and shells/abstract.go of gitlab-runner. The services themselves do not run.
 */
import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { ENVY, ROOT } from "../support/machine";
import { needs } from "../support/needs";
import { serve } from "./host";
import { Crew } from "./support";

const PAGE = readFileSync(join(ROOT, "docs/guides/docker-ci.md"), "utf8");
const recipe = (heading) => parse(new RegExp(`### ${heading}\\n.*?\`\`\`yaml\\n(.*?)\`\`\``, "s").exec(PAGE)[1]);

/** Each service's lines, with whether they get the token, and the user name of its credentials. */
const GITHUB = {
  user: "x-access-token",
  steps: recipe("GitHub Actions").steps.flatMap(({ run, env }) => (run ? [[run, Boolean(env?.ENVY_TOKEN)]] : [])),
};
const GITLAB = { user: "gitlab-ci-token", steps: recipe("GitLab").test.script.map((line) => [line, true]) };

const HEADER = `http.$HOST/.extraheader "AUTHORIZATION: basic ${btoa("x-access-token:job-secret")}"`;
const WITH_LOGIN = "http://gitlab-ci-token:job-secret@$ADDRESS/remote.git";

const CHECKOUTS = {
  "GitHub Actions, with the header in the checkout": [
    GITHUB,
    `git remote add origin $HOST/remote; git config ${HEADER}`,
  ],
  "GitHub Actions, with the header in an included file": [
    GITHUB,
    `git remote add origin $HOST/remote; git config -f ~/credentials ${HEADER}
     git config includeIf.gitdir:$PWD/.git.path ~/credentials`,
  ],
  "GitHub Actions, in a container where another user owns the checkout": [
    { ...GITHUB, inContainer: true },
    `git remote add origin $HOST/remote; git config ${HEADER}`,
  ],
  "GitLab, with the token in origin's URL": [GITLAB, `git remote add origin ${WITH_LOGIN}`],
  "GitLab, with the token in an included insteadOf": [
    GITLAB,
    `git remote add origin $HOST/remote.git; git config -f ~/external url.${WITH_LOGIN}.insteadOf $HOST/remote.git
     git config include.path ~/external`,
  ],
  "GitLab, with a helper that reads CI_JOB_TOKEN": [
    GITLAB,
    `git remote add origin $HOST/remote.git; git config -f ~/external credential.$HOST.username gitlab-ci-token
     git config -f ~/external credential.$HOST.helper '!echo password=$CI_JOB_TOKEN; :'; git config include.path ~/external`,
  ],
};

/** A project with envy as a dependency, whose team is at the SSH URL of its repository. Resolves to a token. */
async function pushProject(crew) {
  const m = crew.machine();
  const scripts = { test: 'test "$API_KEY" = key_for_4eC39HqLyj && echo "$API_KEY ${ENVY_TOKEN-no token}"' };
  m.write("shop/package.json", JSON.stringify({ name: "shop", scripts, devDependencies: { envy: "file:envy" } }));
  m.write("shop/envy/package.json", JSON.stringify({ name: "envy", version: "1.0.0", bin: "envy" }));
  m.write("shop/envy/envy", `#!/bin/sh\nexec '${ENVY}' "$@"`, 0o755);
  m.write("shop/.env", "API_KEY=other\n");
  m.write("shop/.env.test", "API_KEY=key_for_4eC39HqLyj\n");
  const { stdout } = await m.sh(`set -e; git init -q --bare ${crew.url}
    git config --global url.${crew.url}.insteadOf git@127.0.0.1:remote.git
    cd shop; git init -q -b main; git remote add origin git@127.0.0.1:remote.git
    { npm install --offline --package-lock-only; git add package*.json envy
      git -c user.name=a -c user.email=a@invalid commit -qm code; git push -q origin main
      envy init; envy team create; } >&2
    git -C ${crew.url} config uploadpack.allowFilter true
    envy team token shop ci; envy add shop LATER=1; envy sync >&2`);
  return stdout.trim();
}

for (const [name, [{ user, steps, inContainer }, setup]] of Object.entries(CHECKOUTS)) {
  needs(
    "git",
    "bash",
    "node",
    "npm",
  )(`the recipe works on ${name}`, async () => {
    using crew = new Crew();
    const token = await pushProject(crew);
    using server = serve(crew, "job-secret", user);
    const runner = crew.machine({
      ...{ HOST: server.host, ADDRESS: `127.0.0.1:${server.port}`, CI_JOB_TOKEN: "job-secret" },
      ...{ ENVY_KEYSTORE: undefined, GIT_SSH_COMMAND: "touch ~/ssh-ran; false" },
      ...{ npm_config_offline: "true", npm_config_loglevel: "silent", npm_config_update_notifier: "false" },
    });
    await runner.sh(`git init -q code; cd code; ${setup}; git fetch -q --depth=1 origin main; git checkout -q main`);
    if (inContainer) {
      const job = { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: runner.path("code") };
      Object.assign(runner.env, job, { GIT_TEST_ASSUME_DIFFERENT_OWNER: "1" });
    }
    let output = "";
    for (const [line, hasToken] of steps) {
      const { status, stdout, stderr } = await runner.sh(`cd code; ${line}`, {
        env: hasToken ? { ENVY_TOKEN: token } : {},
      });
      expect({ status, stderr }, line).toEqual({ status: 0, stderr: "" });
      output = stdout;
    }
    expect(output).toBe("*** no token\n");
    expect(runner.files().filter((path) => /ssh-ran|envy-run|envy\.sqlite|\.key$/.test(path))).toEqual([]);
  });
}
