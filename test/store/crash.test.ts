import { expect } from "bun:test";
import * as fc from "fast-check";
import { SEEDED } from "../support/arbitrary";
import { Desktop } from "../support/keyring";
import { ENVY, Machine } from "../support/machine";
import { needs } from "../support/needs";

const ROUNDS = Number(process.env.ENVY_CRASH_ROUNDS ?? 48);

const filled = (tag, amount) =>
  Object.fromEntries(Array.from({ length: amount }, (_, i) => [`K${i}`, `${tag}-${i}-`.repeat(100)]));

/** Two backups of `dev` with different values, and the identity that opens them. */
async function makeBackups(m) {
  await m.sh("age-keygen -o id.txt; age-keygen -y id.txt > to.txt");
  for (const tag of ["0", "1"]) {
    await m.put("dev", filled(`backup${tag}`, 60));
    await m.ok(`backup --to to.txt ${tag}.age`);
  }
}

/** A command for this round, and the state that it leads to. */
function operation(m, round, state, previous) {
  const { dev, slots, keyId } = state;
  const half = Math.floor(round / 6) % 2;
  const replacement = filled(`write${round}`, 50 + (round % 20));
  m.write("in.json", JSON.stringify(replacement));
  return [
    [
      `add dev K1=${round} K2=${round} NEW=${round}`,
      { ...state, dev: { ...dev, K1: `${round}`, K2: `${round}`, NEW: `${round}` } },
    ],
    ["write -clear dev in.json", { ...state, dev: replacement }],
    [`undo ${previous.number}`, { ...state, dev: previous.dev }],
    [`restore --force --identity id.txt ${half}.age`, { ...state, dev: { ...dev, ...filled(`backup${half}`, 60) } }],
    [`key add ${half ? "file" : "keychain"}`, { ...state, slots: slots + 1 }],
    ["key rotate", { ...state, keyId: expect.not.stringContaining(keyId) }],
  ][round % 6];
}

needs("keyring", "age-keygen")(
  `kill -9 in ${ROUNDS} rounds leaves the store wholly as before or wholly as after`,
  async () => {
    using m = await Desktop.boot();
    await makeBackups(m);
    await m.ok("key add file named.key");
    const observe = async () => ({
      dev: await m.realm("dev"),
      ...m.sql("SELECT key_id AS keyId, (SELECT count(*) FROM slots) AS slots FROM store")[0],
    });
    const moments = await fc.sample(fc.noBias(fc.integer({ min: 0, max: 1000 })), { ...SEEDED, numRuns: ROUNDS });
    const durations = [];
    const tally = { before: 0, after: 0, "journal left": 0 };
    let state = await observe();
    let previous = { number: 2, dev: filled("backup0", 60) };

    // The first six rounds run to their end, to learn how long each command takes.
    for (let round = 0; round < ROUNDS + 6; round++) {
      const [args, expected] = operation(m, round, state, previous);
      const started = performance.now();
      const run = m.start([ENVY, ...args.split(" ")]);
      // Start-up writes nothing, so the kills fall in the later part.
      const timer =
        round >= 6 &&
        setTimeout(() => run.kill("SIGKILL"), durations[round % 6] * (0.45 + (0.65 * moments[round - 6]) / 1000));
      const { status, stderr } = await run.done;
      clearTimeout(timer);
      if (status === 0) durations[round % 6] = performance.now() - started;
      else expect([args, status, stderr]).toEqual([args, "SIGKILL", expect.any(String)]);
      if (m.files().includes(`${m.store}-journal`)) tally["journal left"]++;

      const found = await observe();
      const untouched = status !== 0 && Bun.deepEquals(found, state);
      if (!untouched) expect([args, found]).toEqual([args, expected]);
      if (status !== 0) tally[untouched ? "before" : "after"]++;
      const { findings } = JSON.parse((await m.envy("doctor --json")).stdout);
      expect(findings.filter((finding) => finding.status !== "ok" && finding.check !== "recovery")).toEqual([]);

      if (!Bun.deepEquals(found.dev, state.dev)) {
        previous = { dev: state.dev, ...m.sql("SELECT max(id) AS number FROM changes")[0] };
      }
      if (found.slots > 2) await m.ok(`key remove ${m.sql("SELECT max(id) AS id FROM slots")[0].id}`);
      // History would otherwise grow, and each round take longer than the last.
      m.sql("UPDATE edits SET expires = 0 WHERE expires AND change < ?", previous.number - 3);
      state = { ...found, slots: 2 };
    }
    console.log(`killed ${tally.before + tally.after} times in ${ROUNDS} rounds:`, JSON.stringify(tally));
    // Few random moments lie between a commit and the exit. durability.test.ts hits each of them.
    expect(tally.before).toBeGreaterThan(0);
    if (ROUNDS >= 1000) expect(tally.after).toBeGreaterThan(0);
  },
);

needs("namespaces", "age-keygen")("a full disk leaves the store as before, however little room there is", async () => {
  using m = new Machine();
  await makeBackups(m);
  await m.ok("key add recovery");
  m.write("in.json", JSON.stringify(filled("new", 90)));
  const commands = [
    "add dev BIG=$(printf %060000d 1)",
    "write -clear dev in.json",
    "undo",
    "restore --force --identity id.txt 0.age",
    "key add file",
    "key rotate",
  ];
  m.write(
    "rounds",
    `
    mkdir disk; mount -t tmpfs -o size=2m none disk; cp -a .local kept
    export ENVY_DIR=disk/store XDG_STATE_HOME=$PWD/disk/state
    state() { envy get dev | cksum; envy key list | wc -l; envy doctor >/dev/null || echo broken; }
    fresh() { rm -rf disk/* .local; cp -a "${m.directory}" disk/store; cp -a kept/state disk/state; }
    try() {
      fresh; before=$(state); envy "$@" >out 2>&1 || echo "$1: FAILED"; after=$(state)
      for room in 0 4 16 48 128 400; do
        fresh; cat /dev/zero > disk/fill 2>/dev/null; truncate -s -\${room}K disk/fill
        if envy "$@" >out 2>err; then wanted=$after result=done; else wanted=$before result=$(grep -o 'no space left' err); fi
        [ "$(state)" = "$wanted" ] && echo "$1: $result" || echo "$1: WRONG STATE"
      done
    }
    ${commands.map((command) => `try ${command}`).join("\n")}`,
  );
  const { stdout, stderr } = await m.sh("unshare -rm bash rounds");
  expect(stderr).toBe("");
  expect([...new Set(stdout.trim().split("\n"))]).toEqual(
    ["add", "write", "undo", "restore", "key"].flatMap((name) => [`${name}: no space left`, `${name}: done`]),
  );
});
