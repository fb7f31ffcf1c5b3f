/** `envy run` with ENVY_TOKEN, on a machine that has nothing else. */
import { expect } from "bun:test";
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, statSync } from "node:fs";
import { ENVY, printed, until } from "../support/machine";
import { Crew, test, withGit } from "./support";

const FILES = {
  ".env": "A=base\nB=base\n",
  ".env.local": "B=mine\n",
  ".env.test": "A=test\n",
  ".env.production": "A=production\nDB_PASS=prod-secret\n",
};

/** The project ~/shop of the crew's admin, with its team. `crew.inShop` runs a line there, which must succeed. */
async function start(files = FILES, init = "envy init") {
  const crew = new Crew();
  crew.admin = crew.machine();
  for (const [name, text] of Object.entries(files)) crew.admin.write(`shop/${name}`, text);
  crew.inShop = async (line) => {
    const { status, stdout, stderr } = await crew.admin.sh(`set -e; cd shop; ${line}`);
    if (status !== 0) throw new Error(`${line}: ${stdout}${stderr}`);
    return stdout.trim();
  };
  await crew.inShop(`git init -q --bare ${crew.url}; git init -q; git remote add origin ${crew.url}
    git -C ${crew.url} config uploadpack.allowFilter true; ${init}; envy team create`);
  return crew;
}

const runnerOf = (crew, ENVY_TOKEN) => crew.machine({ ENVY_TOKEN, ENVY_KEYSTORE: undefined });
const withToken = async (crew) => runnerOf(crew, await crew.inShop("envy team token shop ci"));
const leftOn = (m) => [...m.files(), ...readdirSync(m.path("tmp"))];

test("a job gets its environment's values and not the token, and leaves nothing behind", async () => {
  using crew = await start();
  const runner = await withToken(crew);
  await crew.inShop("envy add shop C=later; envy sync");
  const SHOW = "sh -c 'echo $A $B $C ${ENVY_TOKEN-none}'";
  expect(
    await runner.sh(`envy run -e test ${SHOW}; envy run --optional ${SHOW}; NODE_ENV=test envy run ${SHOW}`),
  ).toEqual(printed("test base later none\nbase base later none\ntest base later none\n"));
  expect(await runner.sh(`B=own envy run -e test --keep envy run ${SHOW}`)).toEqual(printed("test own later none\n"));
  expect(leftOn(runner)).toEqual([]);
  // A link comes first.
  expect(await crew.inShop(`ENVY_TOKEN=${runner.env.ENVY_TOKEN} envy run printenv B`)).toBe("mine");
});

for (const signal of ["SIGINT", "SIGTERM", "SIGKILL"]) {
  test(`a job that gets ${signal} while it fetches leaves nothing behind`, async () => {
    using crew = await start();
    const runner = await withToken(crew);
    const slow = withGit(runner, '$git "$@" || exit; case "$*" in *" fetch "*) touch ~/fetched; sleep 3;; esac');
    const job = runner.start([ENVY, "run", "true"], slow);
    await until(() => existsSync(runner.path("fetched")));
    expect(readdirSync(runner.path("tmp")).length).toBe(1);
    process.kill(-job.pid, signal);
    expect((await job.done).status).toBe(signal);
    await until(() => readdirSync(runner.path("tmp")).length === 0);
  });
}

test("a package of a monorepo gets its own values over the root's, with or without .git", async () => {
  const files = { ".env": "A=root\nB=root\n", "app/.env": "A=app\n", "app/package.json": "{}" };
  using crew = await start(files, "envy init --recursive");
  const runner = await withToken(crew);
  const SHOW = "envy run sh -c 'echo $A $B'";
  expect(
    await runner.sh(`mkdir -p image/app/src; git init -q app; mkdir -p app/app/app
      for place in app app/app app/app/app image image/app/src; do (cd $place; ${SHOW}); done`),
  ).toEqual(printed("root root\napp root\napp root\nroot root\napp root\n"));
});

test("production takes both teams' tokens, and the wider team's writers cannot change its links", async () => {
  using crew = await start();
  await crew.inShop("envy team create -e production");
  const [wide, narrow] = [
    await crew.inShop("envy team token shop ci"),
    await crew.inShop("envy team token -e production ci"),
  ];
  const run = (tokens, keys = "A B") => runnerOf(crew, tokens).envy(`run -e production printenv ${keys}`);
  for (const tokens of [`${wide} ${narrow}`, `${narrow},\n${wide}\n`]) {
    expect(await run(tokens)).toEqual(printed("production\nbase\n"));
  }
  expect((await run(wide)).stderr).toMatch(/ENVY_TOKEN has no access.*\n.*envy team token -e production/);
  expect((await run(narrow)).stderr).toMatch(/production needs realm shop,.*\n.*add that team's token/);

  await crew.inShop(
    "envy add shop DB_PASS=dev; envy unset --local B; envy set --expand 'B=db://${DB_PASS}/a'; envy sync",
  );
  // A reference to a name that both teams have is not held.
  expect(await run(`${wide} ${narrow}`)).toEqual(printed("production\ndb://prod-secret/a\n"));

  const writer = await crew.keys("writer", "writer");
  const relink = (state) => {
    state.project.environment = "production";
    state.project.parts[0].links = [
      { environment: "production", realms: ["shop"] },
      { environment: "test", realms: ["shop", "shop:production"] },
    ];
  };
  crew.commit(await crew.forge(writer, relink));
  expect((await run(`${narrow} ${wide}`, "A")).stdout).toBe("production\n");
  expect(await runnerOf(crew, `${wide} ${narrow}`).fails("run -e test true")).toContain("no environment test");
  const shadow = (state) => state.realms.set("shop:production", state.realms.get("shop"));
  crew.commit(await crew.forge(writer, shadow));
  expect((await run(`${narrow} ${wide}`)).stderr).toContain("realm shop:production is in the teams");
});

test("what could run code stays as it was when the token was made", async () => {
  using crew = await start();
  await crew.inShop("envy set FLAGS=--old PYTHONPATH=old; envy set --expand 'NODE_OPTIONS=${FLAGS}'; envy sync");
  const runner = await withToken(crew);
  await crew.inShop("envy set FLAGS=--new PYTHONPATH=new BASH_ENV=/new A=new; envy sync");
  const SHOW = "envy run sh -c 'echo $A $FLAGS $NODE_OPTIONS $PYTHONPATH ${BASH_ENV-none}'";
  const { stdout, stderr } = await runner.sh(SHOW);
  expect(stdout).toBe("new --old --old old none\n");
  expect(/held (.*?):/.exec(stderr)[1].split(", ").sort()).toEqual(["BASH_ENV", "FLAGS", "PYTHONPATH"]);
  const fresh = runnerOf(crew, await crew.inShop("envy team token shop again"));
  expect(await fresh.sh(SHOW)).toEqual(printed("new --new --new new /new\n"));
});

test("a job fetches no state but the token's and the last, also after a repair has replaced the commits", async () => {
  const SIZE = 100_000;
  using crew = await start({ ".env": `A=0\nLARGE=${"x".repeat(SIZE)}\n` });
  const old = await withToken(crew);
  await crew.inShop("for i in 1 2 3 4; do envy add shop A=$i; envy sync; done");
  const fresh = runnerOf(crew, await crew.inShop("envy team token shop again"));
  const statesFetchedBy = async (m) => {
    const env = { GIT_TRACE_PACKFILE: m.write("packs", "") };
    expect(await m.ok("run printenv A", { env })).toBe("4\n");
    return Math.floor(statSync(m.path("packs")).size / SIZE);
  };
  expect([await statesFetchedBy(fresh), await statesFetchedBy(old)]).toEqual([1, 2]);
  crew.git("update-ref -d refs/heads/envy/shop");
  await crew.inShop("git config user.name a; git config user.email a@invalid; git config envy.ownIdentity true");
  await crew.inShop("envy team repair shop");
  expect([await statesFetchedBy(fresh), await statesFetchedBy(old)]).toEqual([1, 2]);
  crew.git("config uploadpack.allowFilter false");
  expect(await statesFetchedBy(old)).toBeGreaterThan(5);
});

test("a job also reads a repository that is served as plain files", async () => {
  using crew = await start();
  const runner = await withToken(crew);
  crew.git("update-server-info");
  const answer = async ({ url }) => {
    const file = Bun.file(crew.url + new URL(url).pathname);
    return (await file.exists()) ? new Response(file) : new Response(null, { status: 404 });
  };
  using server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: answer });
  await runner.sh(`git config --global url.${server.url}.insteadOf ${crew.url}`);
  expect(await runner.ok("run printenv A")).toBe("base\n");
});

const setting = (value) => (state) => state.realms.get("shop").set("A", { value, modified: 1, by: "writer" });

test("a removed writer cannot mislead a job with a copy of its pinned entry", async () => {
  using crew = await start();
  const writer = await crew.keys("writer", "writer");
  const runner = await withToken(crew);
  const [pinned, forged] = [crew.files(), await crew.forge(writer, setting("forged"))];
  await crew.inShop("envy team revoke shop writer");
  crew.commit(pinned);
  crew.commit(forged);
  expect(await runner.envy("run printenv A")).toEqual({
    ...printed("base\n"),
    stderr: expect.stringContaining("passed over"),
  });
});

test("nor with an entry whose state members have found damaged", async () => {
  using crew = await start();
  const writer = await crew.keys("writer", "writer");
  const runner = await withToken(crew);
  const [before, bait] = [crew.tip(), await crew.forge(writer, setting("bait"))];
  crew.commit(bait);
  const forged = await crew.forge(writer, setting("forged"));
  crew.commit({ ...bait, "state.age": randomBytes(9000) }, [before]);
  await crew.inShop("envy team revoke shop writer");
  crew.commit(forged);
  expect((await runner.envy("run printenv A")).stdout).toBe("base\n");
});

test("a state that a job fetches late must be the signed one", async () => {
  using crew = await start();
  const writer = await crew.keys("writer", "writer");
  const runner = await withToken(crew);
  // It arrives between two fetches, so that the job gets it without its state.
  const first = crew.commit(await crew.forge(writer, setting("signed")));
  const later = await crew.forge(writer, setting("signed"));
  const other = await crew.forge(writer, setting("swapped"));
  const last = crew.commit({ ...later, "state.age": other["state.age"] });
  crew.git(`update-ref refs/heads/envy/shop ${first}`);
  const moving = `$git "$@" || exit; case "$*" in *--depth=1\\ *) $git -C ${crew.url} update-ref refs/heads/envy/shop ${last};; esac`;
  expect((await runner.envy("run printenv A", withGit(runner, moving))).stdout).toBe("signed\n");
});

test("a token that cannot be used says why, and is never shown", async () => {
  using crew = await Crew.start();
  const token = (await crew.admin.ok("team token shop ci")).trim();
  const failure = async (text) => {
    const stderr = await runnerOf(crew, text).fails("run --optional true");
    expect(stderr).not.toMatch(/AGE-SECRET|envytoken_/);
    return stderr;
  };
  expect(await failure(token.slice(0, -3))).toContain("ENVY_TOKEN: the token is damaged or cut short");
  expect(await failure(await crew.invite(crew.machine(), "mate"))).toContain("an invite, not a token");
  const hint = /has no links.*it has app\n.*use `(.*)` and then `(.*)`/.exec(await failure(token));
  const followed = `${hint[1]} > /dev/null; ${hint[2].replace("REALM COMMAND", "app printenv A")}`;
  expect((await crew.machine({ ENVY_TOKEN: token }).sh(followed)).stdout).toBe("a0\n");
  await crew.admin.envy("team revoke shop ci");
  expect(await failure(token)).toMatch(/token has been revoked\nhint: .*new/);
});

test("a token from before its team had links works once an admin has done as the hint says", async () => {
  using crew = new Crew();
  const m = crew.machine();
  m.write("shop/.env", "PYTHONPATH=lib\n");
  const made = await m.sh(`git init -q --bare remote.git; cd shop; envy init >&2; cd ..
    envy team create shop remote.git shop; envy team token shop ci`);
  const runner = runnerOf(crew, made.stdout);
  await m.sh(`cd shop; ${/adds them with `(.*?)`/.exec(await runner.fails("run true"))[1]}`);
  expect(await runner.ok("run printenv PYTHONPATH")).toBe("lib\n");
});
