/** envy reaches a remote wherever `git ls-remote` does, and commits as a host wants it. */
import { expect } from "bun:test";
import { needs } from "../support/needs";
import { withRelease } from "../support/released";
import { basic, serve, snapshot } from "./host";
import { releasedMember } from "./released";
import { Crew, test } from "./support";

const HEADER = `Authorization: ${basic("me:hunter2")}`;
const helper = (answer) => `git config --global credential.helper '!f() { ${answer}; }; f'`;
const PASSWORD_FOR_ME = helper("grep -qx username=me && echo password=hunter2");

/** What the user has run in their checkout ~/code, and the URL that they then use. $HOST is the server. */
const SETUPS = {
  // With libcurl 8.23, git itself takes a login in the URL for a redirect: it warns, and forgets the user name.
  "a user name in the URL, and a helper": [
    PASSWORD_FOR_ME,
    "http://me@$ADDRESS/remote.git",
    "-c credential.username=me",
  ],
  "a checkout's extraheader": [`git config http.$HOST/.extraheader '${HEADER}'`],
  "a global extraheader, which is sent once": [
    `git config --global http.extraheader '${HEADER}'; git config url.$HOST/.insteadOf work:`,
    "work:remote.git",
  ],
  "a checkout's insteadOf": ["git config url.http://me:hunter2@$ADDRESS/.insteadOf git@work:", "git@work:remote.git"],
  "includeIf gitdir": [
    `git config -f ~/work http.extraheader '${HEADER}'; git config --global 'includeIf.gitdir:~/code/.path' '~/work'`,
  ],
  "includeIf onbranch, which a later setting overrides": [
    `git config -f ~/work credential.username wrong; git config -f ~/work credential.helper '!echo password=hunter2; :'
     git config --global includeIf.onbranch:main.path '~/work'; git config --global credential.username me`,
  ],
  "a helper that reads GIT_USERNAME": [
    `${helper("echo username=$GIT_USERNAME; echo password=$GIT_PASSWORD")}; export GIT_USERNAME=me GIT_PASSWORD=hunter2`,
  ],
  "a checkout's helper with a relative path, from a subdirectory": [
    `echo http://me:hunter2@$ADDRESS > .git/logins; git config credential.helper '!git credential-store --file .git/logins get; :'
     mkdir deep; cd deep`,
  ],
  "a header from the environment beside a checkout's own": [
    `git config http.extraheader "X-Note: it's here"; git config url.$HOST/.insteadOf work:
     export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=http.extraheader GIT_CONFIG_VALUE_0='${HEADER}'`,
    "work:remote.git",
  ],
  "a hook's variables, which name the checkout": [
    `git config http.extraheader '${HEADER}'; export GIT_DIR=.git GIT_OBJECT_DIRECTORY=$PWD/.git/objects`,
  ],
  "a checkout's core.sshCommand": [
    `echo 'for last; do :; done; cd $SERVED; eval "$last"' > ~/ssh; git config core.sshCommand 'sh ~/ssh'`,
    "git@work:remote.git",
  ],
  "a global push.pushOption": [`git config --global push.pushOption ci.skip; git config http.extraheader '${HEADER}'`],
};

for (const [name, [setup, url = "$HOST/remote.git", plainGitFlags = ""]] of Object.entries(SETUPS)) {
  test(`a team works with ${name}`, async () => {
    using crew = new Crew();
    await crew.host.sh("git init -q --bare remote.git");
    using server = serve(crew, "hunter2");
    const m = crew.machine({ HOST: server.host, SERVED: crew.host.home, ADDRESS: `127.0.0.1:${server.port}` });
    await m.put("app", { A: "1" });
    m.write("bin/git", `#!/bin/sh\necho "$@" >> ~/arguments; exec '${Bun.which("git")}' "$@"`, 0o755);
    const { status, stdout, stderr } = await m.sh(`set -e; git init -q -b main code; cd code; ${setup}
      git ${plainGitFlags} ls-remote ${url} 2>/dev/null; cp -a ~/code ~/before; PATH=~/bin:$PATH
      envy team create shop ${url} app; envy add app A=2; envy sync; diff -r ~/before ~/code`);
    expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: "shop: sent: ~app/A\n", stderr: "" });
    expect(crew.git("rev-list --count envy/shop").toString()).toBe("2\n");
    expect(m.read("arguments")).not.toMatch(new RegExp(`hunter2|me@|${btoa("me:hunter2")}`));
  });
}

test("a user name alone may be a token, which no argument and no message shows", async () => {
  using crew = await Crew.start();
  using server = serve(crew, "", "secret-token");
  const m = crew.admin;
  await m.put("more", { A: "1" });
  const url = (user) => `http://${user}@127.0.0.1:${server.port}/remote.git`;
  const env = { GIT_TRACE: m.path("trace") };
  expect(await m.fails(`team create second ${url("secret-expired")} more`, { env })).toMatch(
    /^(?!.*secret-).*could not read Password/s,
  );
  await m.ok(`team create second ${url("secret-token")} more`, { env });
  expect([m.read("trace").includes("remote-http"), m.read("trace").includes("secret-")]).toEqual([true, false]);
});

test("a checkout's header for its own repository does not shut out the user's helper", async () => {
  using crew = await Crew.start();
  using server = serve(crew, "hunter2");
  const { stderr } =
    await crew.admin.sh(`git init -q code; cd code; ${helper("echo username=me; echo password=hunter2")}
    git config http.extraheader 'Authorization: ${basic("job:other")}'
    envy add more A=1; envy team create second ${server.host}/remote.git more`);
  expect([stderr, crew.git("rev-list --count envy/second").toString()]).toEqual(["", "1\n"]);
});

test("a member without an SSH key reaches the team as their clone does, but never through a fork", async () => {
  using crew = new Crew();
  await crew.host.sh("git init -q --bare remote.git");
  using server = serve(crew, "hunter2");
  const [first, mate] = [crew.machine(), crew.machine({ GIT_SSH_COMMAND: "echo no key >&2; false" })];
  crew.admin = first;
  await first.sh(`git config --global url.${crew.url}.insteadOf git@127.0.0.1:remote.git; envy add app A=1
    envy team create shop git@127.0.0.1:remote.git app`);
  const invite = await crew.invite(mate, "mate");
  await crew.host.sh("git clone -q --bare remote.git fork.git");
  const join = (name) =>
    mate.sh(`git clone -q -c http.extraheader='${HEADER}' ${server.host}/${name}.git 2> /dev/null
      cp -a ${name} ${name}.before; cd ${name}; envy team join ${invite}`);
  expect((await join("fork")).stderr).toContain("cannot fetch from git@127.0.0.1:remote.git: no key");
  expect([(await join("remote")).status, await mate.realm("app")]).toEqual([0, { A: "1" }]);
  expect(Object.values(snapshot(mate.path("remote")))).toEqual(Object.values(snapshot(mate.path("remote.before"))));
});

const SIGNING = `ssh-keygen -q -t ed25519 -N '' -f key; git init -q code; cd code; git config gpg.format ssh
    git config user.name Laptop; git config user.email laptop@example.invalid
    git config user.signingKey ~/key; git config commit.gpgSign true`;

needs(
  "git",
  "bash",
  "ssh-keygen",
)("a host that wants signed commits gets them, once the member does as the hint says", async () => {
  using crew = await Crew.start();
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await m.sh(SIGNING);
  const signers = crew.host.write("signers", `laptop@example.invalid ${m.read("key.pub")}`);
  crew.git(`config gpg.ssh.allowedSignersFile ${signers}`);
  const rule = "#!/bin/sh\nread old new ref; git verify-commit $new 2> /dev/null || { echo sign it >&2; exit 1; }";
  crew.host.write("remote.git/hooks/pre-receive", rule, 0o755);
  const { stderr } = await m.sh("cd code; envy add app A=a1; envy sync");
  const advice = /sign it.*\nhint: .*`(git config .*)`/.exec(stderr)[1];
  expect((await m.sh(`cd code; ${advice}; mv ~/key ~/away; envy sync`)).stderr).toContain("under your own identity");
  expect((await m.sh("cd code; mv ~/away ~/key; envy sync")).stdout).toBe("shop: sent: ~app/A\n");
  const log = () => crew.git("log --format=%ae,%G?,%s envy/shop").toString().trim().split("\n");
  const OWN = "laptop@example.invalid,G,entry [skip ci]";
  expect(log()).toEqual([OWN, "envy@invalid,N,entry [skip ci]", "envy@invalid,N,entry [skip ci]"]);
  expect(await mate.ok("sync")).toBe("shop: from first: ~app/A\n");

  crew.git("update-ref -d refs/heads/envy/shop");
  await m.sh("cd code; envy team repair shop");
  expect(log()).toEqual([OWN, OWN, OWN]);
  expect(await mate.ok("sync")).toBe("");
});

withRelease("a member on 0.2.0 takes an entry that was committed and signed as its author", async () => {
  using crew = await Crew.start();
  const old = await releasedMember(crew, "old");
  await crew.admin.sh(`${SIGNING}; git config envy.ownIdentity true; envy add app A=a1; envy sync`);
  expect(crew.git("cat-file commit envy/shop").toString()).toMatch(/author Laptop.*gpgsig .*\[skip ci\]/s);
  expect(await old.ok("sync")).toBe("shop: from first: ~app/A\n");
});

test("a SHA-256 remote is refused by that name, and a SHA-256 checkout is no obstacle", async () => {
  using crew = await Crew.start();
  const m = crew.admin;
  await m.sh(`git init -q --object-format=sha256 code; envy add more A=1; cd code
    git -c user.name=a -c user.email=a@invalid commit -q --allow-empty -m a; git branch envy/taken`);
  for (const team of ["new", "taken"]) {
    expect(await m.fails(`team create ${team} code more`)).toContain("is a SHA-256 repository");
  }
  expect((await m.sh("cd code; envy add app A=a1; envy sync")).stdout).toBe("shop: sent: ~app/A\n");
});
