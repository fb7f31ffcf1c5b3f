/** How envy uses git, and what happens when git or the remote lets it down. */
import { expect } from "bun:test";
import { createHash } from "node:crypto";
import { cpSync, existsSync, renameSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { ENVY, printed } from "../support/machine";
import { needs } from "../support/needs";
import { SYNCS, withFault } from "../support/syscalls";
import { Terminal } from "../support/terminal";
import { serve } from "./host";
import { Crew, status, test, withGit } from "./support";

test("a remote that needs credentials takes them from the URL, a helper that is envy, or the terminal", async () => {
  using crew = await Crew.start();
  using server = serve(crew, "hunter@2");
  const [m, mate] = [crew.admin, crew.machine()];
  const url = `http://127.0.0.1:${server.port}/remote.git`;
  const logged = withGit(m, 'echo "$@" >> ~/arguments; exec $git "$@"');
  await m.ok(["team", "repair", "shop", url.replace("//", "//me:hunter%402@")], logged);
  const invite = await crew.invite(mate, "mate");
  const shown = [
    Buffer.from(invite.slice("envyinvite_".length), "base64url"),
    await m.ok("team list"),
    m.read("arguments"),
  ];
  for (const text of shown.map(String)) expect([text.includes(url), text.includes("hunter")]).toEqual([true, false]);
  expect(await m.fails(["team", "repair", "shop", url.replace("//", "//me:hunter3@")])).toMatch(
    /^(?!.*hunter).*Authentication failed/s,
  );

  expect(await mate.fails(`team join ${invite}`)).toContain("terminal prompts disabled");
  const t = new Terminal(mate, [ENVY, "team", "join", invite]);
  await t.answer("Username for", "me");
  await t.answer("Password for", "hunter@2");
  expect(await t.status).toBe(0);

  // It writes too, which would wait for ever on a store that the sync had locked.
  await mate.put("git", { LOGIN: "username=me\npassword=hunter@2" });
  mate.write(".gitconfig", '[credential]\nhelper = "!f() { envy add git USED=$$; envy get git/LOGIN; }; f"\n');
  await mate.ok("add app A=a1");
  await mate.ok("sync");
  expect(await m.ok("sync")).toBe("shop: from mate: ~app/A\n");
});

test("from a hook of the code's own repository, it touches nothing of the user's", async () => {
  using crew = new Crew();
  const m = crew.machine();
  await m.put("app", { A: "1" });
  // The remote's own hooks are its business.
  const ON_MIRROR = "case $(git rev-parse --absolute-git-dir) in */teams/*) touch ~/global-hook-ran;; esac";
  for (const hook of ["pre-push", "reference-transaction"]) m.write(`hooks/${hook}`, `#!/bin/sh\n${ON_MIRROR}`, 0o755);
  m.write(
    ".gitconfig",
    `[user]\nname = Private Name\nemail = private@example.invalid\n[core]\nhooksPath = ${m.path("hooks")}\n[commit]\ngpgSign = true\n[push]\nfollowTags = true\ngpgSign = true\n`,
  );
  await m.sh(
    "git init -q -b main code; cd code; echo 1 > f; git add f; git commit --no-gpg-sign -qm one; echo 2 > f; echo 3 > g; git add g",
  );
  await m.ok("team create shop code app");
  await m.ok("add app A=2");
  rmSync(`${m.directory}/teams`, { recursive: true });
  const SNAPSHOT =
    "git for-each-ref refs/heads/main refs/tags refs/remotes; git ls-files -s; git status -s; cat .git/HEAD .git/config f; ls .git | grep -v lock";
  m.write(
    "hooks/pre-commit",
    `#!/bin/sh\n(${SNAPSHOT}) > ~/before\nenvy sync > ~/out 2>&1\n(${SNAPSHOT}) > ~/after`,
    0o755,
  );
  expect((await m.sh("cd code; git --git-dir=$PWD/.git --work-tree=$PWD commit --no-gpg-sign -qm two")).status).toBe(0);
  expect([m.read("out"), m.read("after"), existsSync(m.path("global-hook-ran"))]).toEqual([
    "shop: sent: ~app/A\n",
    m.read("before"),
    false,
  ]);
  expect(await m.sh("cd code; git log --format='%an %ae %cn %s' envy/shop; git fsck 2>&1")).toEqual(
    printed("envy envy@invalid envy entry [skip ci]\n".repeat(2)),
  );
});

test("no name, value or plain hash is in a git object, or in git's arguments or environment", async () => {
  using crew = await Crew.start();
  const [m, mate] = [crew.admin, crew.machine()];
  const SECRETS = ["hidden-realm", "HIDDEN_KEY", "hidden-value", "hidden-member", "hidden-token", "hidden-passphrase"];
  const spy = withGit(m, `{ echo "$@"; env; } >> ${m.path("seen")}; exec $git "$@"`);
  await m.put(SECRETS[0], { [SECRETS[1]]: "first" });
  await m.ok(`team share shop ${SECRETS[0]}`, spy);
  await m.ok(`team invite shop ${SECRETS[3]} ${(await mate.ok("team id")).trim()}`, spy);
  const token = (await m.ok(`team token shop ${SECRETS[4]}`, spy)).trim();
  await m.put(SECRETS[0], { [SECRETS[1]]: SECRETS[2] });
  await m.ok("sync", { env: { ...spy.env, ENVY_PASSPHRASE: SECRETS[5] } });
  await mate.ok("team join -", { stdin: token, env: { ...spy.env, ENVY_TOKEN: token } });
  await m.ok(`team revoke shop ${SECRETS[3]}`, spy);
  const everything = crew.git("cat-file --batch-all-objects --batch").toString("latin1") + m.read("seen");
  const spellings = SECRETS.flatMap((text) => [
    text,
    btoa(text).slice(0, -4),
    ...["md5", "sha1", "sha256"].map((name) => createHash(name).update(text).digest("hex").slice(0, 16)),
  ]);
  expect(
    [...spellings, "AGE-SECRET-KEY", "fast-import", '"envy-team"'].filter((text) => everything.includes(text)),
  ).toEqual(["fast-import", '"envy-team"']);
  expect(m.read("seen")).not.toMatch(/push .*(--force| \+)/);
});

test("a missing git, an unreachable or silent remote and a rejected push lose nothing", async () => {
  using crew = await Crew.start();
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await mate.ok("add app B=b1");
  await mate.ok("sync");
  await m.ok("add app A=a1");
  expect(await m.fails("sync", { env: { PATH: dirname(ENVY) } })).toContain("git is not installed");
  renameSync(crew.url, `${crew.url}.away`);
  expect(JSON.parse((await m.envy("sync --json")).stdout)[0].error).toContain("cannot fetch");
  expect(await m.fails("sync")).toMatch(/cannot fetch from .*\nhint: nothing is lost/);
  renameSync(`${crew.url}.away`, crew.url);
  const silent = withGit(m, 'case "$*" in *" fetch "*) exec sleep 60;; esac; exec $git "$@"');
  expect(await m.fails("sync", { env: { ...silent.env, ENVY_GIT_TIMEOUT: "0.3" } })).toContain("no answer in 0.3 s");

  const hook = crew.host.write("remote.git/hooks/pre-receive", "#!/bin/sh\necho protected branch >&2; exit 1", 0o755);
  expect(await m.envy("sync")).toEqual({
    status: 255,
    stdout: "shop: from mate: ~app/B\n",
    stderr: expect.stringContaining("protected branch"),
  });
  expect((await status(m)).unsent).toEqual([{ realm: "app", key: "A", action: "changed" }]);
  rmSync(hook);
  const answerLost = withGit(m, '$git "$@" || exit; case "$*" in *" push "*) echo connection reset >&2; exit 1;; esac');
  expect(await m.ok("sync", answerLost)).toBe("shop: sent: ~app/A\n");
  await mate.ok("sync");
  expect([await mate.realm("app"), crew.git("rev-list --count envy/shop").toString()]).toEqual([
    { A: "a1", B: "b1" },
    "4\n",
  ]);
});

test("a push is tried again while the branch is locked, and not because the repository is named blockchain", async () => {
  using crew = new Crew();
  const m = crew.machine();
  await m.put("app", { A: "0" });
  await m.sh("git init -q --bare blockchain.git");
  await m.ok("team create shop blockchain.git app");
  await m.ok("add app A=1");
  const counting = withGit(m, 'case "$*" in *" push "*) echo >> ~/pushes;; esac; exec $git "$@"');
  const pushes = async () => {
    m.write("pushes", "");
    await m.fails("sync", counting);
    return m.read("pushes").length;
  };
  const hook = m.write("blockchain.git/hooks/pre-receive", "#!/bin/sh\nexit 1", 0o755);
  expect(await pushes()).toBe(1);
  rmSync(hook);
  m.write("blockchain.git/refs/heads/envy/shop.lock", "");
  expect(await pushes()).toBe(5);
});

test("eight members who sync at once all get through, and so do two syncs of one store", async () => {
  using crew = await Crew.start({});
  const members = [crew.admin];
  for (let i = 1; i < 8; i++) members.push(await crew.member(`m${i}`));
  await Promise.all(members.map((m, i) => m.ok(`add app K${i}=${i}`)));
  await Promise.all([...members, crew.admin].map((m) => m.ok("sync")));
  const all = Object.fromEntries(members.map((_, i) => [`K${i}`, `${i}`]));
  for (const m of members) expect(await m.ok("sync").then(() => m.realm("app"))).toEqual(all);
});

/** Runs `envy args` again and again from one starting point, killed before and after each git, and at each sync of a file. */
async function killedAtEachStep(crew, m, args, check) {
  const places = [crew.url, ...crew.machines.slice(1).map(({ directory }) => directory)].filter(existsSync);
  for (const place of places) cpSync(place, `${place}.kept`, { recursive: true });
  const counting =
    'count() { echo >> ~/calls; [ $(wc -l < ~/calls) -ge $NTH ] && kill -9 $PPID && exit; }; count; $git "$@"; s=$?; count; exit $s';
  const { env } = withGit(m, counting);
  let kills = 0;
  for (const run of [
    (nth) => m.envy(args, { env: { ...env, NTH: `${nth}` } }),
    (nth) => withFault(m, SYNCS, "signal=KILL", 2 * nth, args),
  ]) {
    for (let nth = 1; ; nth++, kills++) {
      for (const place of places) {
        rmSync(place, { recursive: true });
        cpSync(`${place}.kept`, place, { recursive: true });
      }
      m.write("calls", "");
      const { status } = await run(nth);
      if (status === 0) break;
      expect(status).toBe("SIGKILL");
      await check();
    }
  }
  expect(kills).toBeGreaterThan(12);
}

needs(
  "git",
  "linux",
  "strace",
)("after kill -9 at any point, the next sync knows its own entry and loses nothing", async () => {
  using crew = await Crew.start();
  const [m, mate] = [crew.admin, await crew.member("mate")];
  await mate.ok("add app B=b1");
  await mate.ok("sync");
  await m.ok("add app A=a1 C=c1");
  await killedAtEachStep(crew, m, "sync", async () => {
    // Taking both changes back looks just like the team's having made them, unless the entry is known.
    await m.ok("import -clear app -", { stdin: JSON.stringify({ A: "a0", B: (await m.realm("app")).B, D: "d1" }) });
    await m.ok("sync");
    await mate.ok("sync");
    for (const each of [m, mate]) expect(await each.realm("app")).toEqual({ A: "a0", B: "b1", D: "d1" });
  });
});

needs(
  "git",
  "linux",
  "strace",
)("a create that was killed can be run again", async () => {
  using crew = await Crew.start();
  const m = crew.admin;
  await m.put("more", { X: "1" });
  const create = `team create second ${crew.url} more`;
  await killedAtEachStep(crew, m, create, async () => {
    expect((await m.envy(create)).stderr).toMatch(/^$|in a team second already/);
    await m.ok("add more X=2");
    expect(await m.ok("sync second")).toBe("second: sent: ~more/X\n");
  });
});
