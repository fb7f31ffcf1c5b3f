// The released versions fill a store through random commands. Every environment must then give the same values before
// and after the store's migration. ENVY_MIGRATION_ROUNDS asks for more stores.
import { expect } from "bun:test";
import { readFileSync, rmSync } from "node:fs";
import * as fc from "fast-check";
import { Workshop } from "../project/support";
import { SEEDED } from "../support/arbitrary";
import { needsReleaseAnd, onRelease, withRelease } from "../support/released";
import { succeeds } from "../support/results";
import { killedAtEachWrite, withFault } from "../support/syscalls";

const ROUNDS = Number(process.env.ENVY_MIGRATION_ROUNDS ?? 6);
const DIRECTORIES = ["shop", "shop/web", "clone"];
const ENVIRONMENTS = ["development", "test", "production", "qa"];
const FILES = [".env", ".env.local", ".env.production", ".env.qa", ".env.qa.local", ".env.test"];
const NAMES = ["shop", "shop/web", "store"];
const REALMS = [
  ...NAMES.flatMap((name) => ["", ":local", ":production", ":qa", ":qa:local"].map((end) => name + end)),
  "shared",
];

const one = (items) => fc.constantFrom(...items);
const line = (...words) =>
  fc.tuple(...words.map((word) => (typeof word === "string" ? fc.constant(word) : word))).map((all) => all.join(" "));
const [realm, environment, pair] = [one(REALMS), one(ENVIRONMENTS), one(["A=#", "B=#", "C=#"])];
const weighted = (weight, arbitrary) => ({ weight, arbitrary });
const COMMANDS = fc.oneof(
  weighted(8, line("add", realm, pair)),
  weighted(4, line("set", one(["--base", "--local", "-e production", "-e qa", "-e qa --local", "-e test"]), pair)),
  weighted(3, line("init --remove", one(["shop", "store", "--recursive", "--force"]))),
  weighted(3, line("file", one(FILES), pair)),
  weighted(
    2,
    line(
      "link -e",
      environment,
      fc.tuple(realm, realm).map((realms) => realms.join()),
    ),
  ),
  weighted(1, line("link --remove -e", environment)),
  weighted(2, line("move", one(NAMES), one(NAMES))),
  weighted(2, line(one(["move", "copy"]), realm, realm)),
  weighted(2, line(one(["drop", "drop", "drop --forever"]), realm)),
  weighted(2, line("undo")),
  weighted(1, line(one(["backup", "restore"]))),
);
const STORIES = fc.record({
  before: fc.subarray(
    REALMS.filter((name) => name.includes(":")),
    { maxLength: 2 },
  ),
  files: fc.subarray(FILES, { minLength: 1 }),
  manifest: one(["{}", '{"dependencies": {"next": "16"}}', '{"dependencies": {"vite": "7"}}']),
  steps: fc.array(fc.tuple(one(["shop", ...DIRECTORIES]), COMMANDS), { minLength: 12, maxLength: 24 }),
});

/** A command that the release refuses, or does not have, is part of the story too. */
async function tell(m, { before, files, manifest, steps }) {
  for (const name of ["shared", ...before]) await m.ok(`add ${name} A=${name}`);
  for (const directory of DIRECTORIES) m.project(directory, { "package.json": manifest });
  m.project("shop", { ...Object.fromEntries(files.map((file) => [file, `B=${file}\n`])), "web/.env": "C=web\n" });
  await m.envy("init --recursive --remove").then(({ status }) => status === 0 || m.envy("init --remove"));
  const passphrase = ["--passphrase-file", m.write("passphrase", "a passphrase of some length\n")];
  for (const [i, [directory, command]] of steps.entries()) {
    const [name, ...words] = command.replace("#", i).split(" ");
    if (name === "file") m.write(`${directory}/${words[0]}`, `${words[1]}\n`);
    else if (name === "backup") await m.envy(["backup", ...passphrase, m.path("backup.age")]);
    else if (name === "restore") await m.envy(["restore", "--force", ...passphrase, m.path("backup.age")]);
    else await m.envy([name, ...words], { in: directory });
  }
}

/** What each environment gives in each directory, and what each realm has. Null is a refusal. */
async function observe(m) {
  const seen = {};
  const note = async (label, args, options) => {
    const { status, stdout } = await m.envy([...args, "sh", "-c", 'echo "$A $B $C"'], options);
    seen[label] = status === 0 ? stdout : null;
  };
  for (const directory of DIRECTORIES) {
    await Promise.all(ENVIRONMENTS.map((name) => note(`${directory} ${name}`, ["run", "-e", name], { in: directory })));
  }
  await Promise.all(["shop", "shop:qa", "store"].map((name) => note(name, ["exec", name])));
  return seen;
}

const formatOf = (m) => (m.sql("SELECT 1 FROM sqlite_master WHERE name = 'layer'").length > 0 ? 4 : "older");
const MIGRATING = ["init other", { in: "other" }];

for (const [version, rounds] of Object.entries({ "0.3.0": ROUNDS, "0.2.0": Math.ceil(ROUNDS / 3), "0.1.0": 1 })) {
  withRelease(`random stores of ${version} give the same values before and after they migrate`, async () => {
    let projectValues = 0;
    for (const story of await fc.sample(fc.noBias(STORIES), { ...SEEDED, numRuns: rounds })) {
      using m = onRelease(new Workshop(), version);
      await tell(m, story);
      const released = await observe(m);
      // Before 0.3.0, fewer environments existed. Giving meaning to what was an error is no change.
      const promised = Object.entries(released).filter(([, value]) => value !== null || version === "0.3.0");
      projectValues += promised.filter(([label, value]) => label.includes(" ") && value !== null).length;
      m.upgraded = true;
      const unmigrated = await observe(m);
      expect({ story, format: formatOf(m), ...unmigrated }).toMatchObject({
        format: "older",
        ...Object.fromEntries(promised),
      });
      m.project("other");
      await succeeds(m, ...MIGRATING);
      expect({ story, format: formatOf(m), ...(await observe(m)) }).toEqual({ story, format: 4, ...unmigrated });
      m.upgraded = false;
      if (version === "0.3.0") expect({ story, ...(await observe(m)) }).toEqual({ story, ...released });
    }
    expect(projectValues > 0).toBe(version !== "0.1.0");
  });
}

withRelease("0.3.0 runs a project that this version has made and renamed, and refuses to change it", async () => {
  using m = onRelease(new Workshop(), "0.3.0");
  m.upgraded = true;
  m.project("shop", { ".env": "A=base\n", "web/.env": "B=web\n" });
  for (const args of ["init --recursive --remove", "add shop:qa A=qa", "move shop store"]) await succeeds(m, args);
  m.upgraded = false;
  expect(await m.seen("A B", "-C web -e qa")).toBe("qa web");
  expect(await m.fails("set A=1")).toContain("changing it needs format version 4");
});

/** A store of 0.3.0 with a monorepo, a layer that only its name shows, and a restored project. */
async function olderStore() {
  using first = onRelease(new Workshop(), "0.3.0");
  const m = onRelease(new Workshop(), "0.3.0");
  const passphrase = [
    "--passphrase-file",
    m.write("passphrase", "a passphrase of some length\n"),
    m.path("backup.age"),
  ];
  first.project("blog", { ".env": "A=blog\n", "web/.env": "B=web\n" });
  for (const args of ["init --recursive --remove", ["backup", ...passphrase]]) await succeeds(first, args);
  m.project("other");
  m.project("shop", { ".env": "A=base\n", "web/.env": "B=web\n" });
  for (const args of ["init --recursive --remove", "add shop:qa A=qa", ["restore", ...passphrase]])
    await succeeds(m, args);
  m.upgraded = true;
  return m;
}

withRelease("a project that 0.3.0 restored is still waiting for its directory after the migration", async () => {
  using m = await olderStore();
  await succeeds(m, ...MIGRATING);
  expect(m.sql("SELECT * FROM links WHERE directory LIKE 'unplaced-%'")).toEqual([]);
  m.project("blog/web");
  await succeeds(m, "init blog", { in: "blog" });
  expect(await m.seen("A B")).toBe("blog web");
});

needsReleaseAnd("linux", "strace")(
  "a migration that is killed at any write, or finds the disk full, is all or nothing",
  async () => {
    using m = await olderStore();
    const older = readFileSync(m.store);
    const prepare = () => {
      rmSync(`${m.store}-journal`, { force: true });
      m.write(m.store, older);
    };
    const stateOf = async () => {
      const values = (await succeeds(m, "export -C web -e qa")).stdout;
      return `${JSON.stringify(JSON.parse(values))} ${formatOf(m)} ${(await m.ok("list")).includes("other")}`;
    };
    const [before, after] = ['{"A":"qa","B":"web"} older false', '{"A":"qa","B":"web"} 4 true'];
    expect(new Set(await killedAtEachWrite(m, MIGRATING[0], prepare, stateOf, MIGRATING[1]))).toEqual(
      new Set([before, after]),
    );
    let refusals = 0;
    for (;;) {
      prepare();
      const { status, stderr } = await withFault(m, "pwrite64", "error=ENOSPC", `${3 * refusals + 1}+`, ...MIGRATING);
      if (status === 0) break;
      expect({ status, stderr, state: await stateOf() }).toEqual({
        status: 255,
        stderr: expect.stringContaining("no space left"),
        state: before,
      });
      refusals++;
    }
    expect(refusals).toBeGreaterThan(5);
  },
);
