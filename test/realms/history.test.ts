import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { Machine } from "../support/machine";
import { succeeds } from "../support/results";

const DAY = 24 * 60 * 60;
const history = async (m, path = "") => JSON.parse(await m.ok(`history --json ${path}`));

async function after(...commands) {
  const m = new Machine();
  for (const command of commands) await succeeds(m, command);
  return m;
}

test("each write is one change, without values; a write that changes nothing is none", async () => {
  using m = await after("add dev A=hunter1 B=2", "add dev A=hunter1", "drop dev/nope", "add ci T=1");
  await m.ok("write -clear dev -", { stdin: '{"A":"hunter2","C":"3"}' });
  await m.ok("drop ci");
  expect((await m.ok("history")).replace(/\S+Z/g, "T")).toBe(
    "1  T  add    +dev/ +dev/A +dev/B\n2  T  add    +ci/ +ci/T\n3  T  write  +dev/C ~dev/A -dev/B\n4  T  drop   -ci/ -ci/T\n",
  );
  expect(await history(m, "dev/B")).toEqual([
    { number: 1, time: expect.any(String), command: "add", undoes: null, added: ["dev/B"], changed: [], dropped: [] },
    { number: 3, time: expect.any(String), command: "write", undoes: null, added: [], changed: [], dropped: ["dev/B"] },
  ]);
  expect((await history(m, "ci")).map(({ number }) => number)).toEqual([2, 4]);
  await m.fails("history never");
});

test("a dropped realm comes back whole, times included", async () => {
  using m = await after("add dev A=1 B=2", "add empty");
  const listing = await m.ok("list -d dev");
  await Bun.sleep(1100);
  await m.ok("drop empty");
  await m.ok("drop dev");
  expect(await m.ok("undo")).toBe("undid change 4 (drop): +dev/ +dev/A +dev/B\n");
  await m.ok("undo");
  expect([await m.ok("list -d dev"), await m.ok("list")]).toEqual([listing, "dev\nempty\n"]);
});

test("undo steps back, and undoing an undo redoes", async () => {
  using m = await after("add dev A=1", "add dev A=2", "add dev A=3");
  const steps = [
    ["undo", "2"],
    ["undo", "1"],
    ["undo 5", "2"],
    ["undo 4", "3"],
    ["undo", "2"],
    ["undo", "1"],
  ];
  for (const [command, value] of steps) {
    await m.ok(command);
    expect([command, await m.ok("get -n dev/A")]).toEqual([command, value]);
  }
  await m.ok("undo");
  expect([await m.ok("list"), await m.fails("undo")]).toEqual(["", expect.stringContaining("nothing to undo")]);
  await m.fails("undo 99");
  await m.fails("undo x", { status: 1 });
});

test("undo refuses where a later change touched a key, even back to the same value", async () => {
  using m = await after("add dev A=1 B=1", "add dev A=2", "add dev A=1", "add dev C=1");
  expect(await m.fails("undo 1")).toBe(
    "envy: change 1: a later change touched dev/A\nhint: `envy undo 3` reverts that later change; --force undoes this one all the same\n",
  );
  await m.ok("undo --force 1");
  expect(await m.realm("dev")).toEqual({ C: "1" });
  expect(await m.fails("undo 1")).toContain("already undone for dev/A, dev/B");
});

test("earlier values are erased after 30 days", async () => {
  using m = await after("add dev A=old", "add dev A=new");
  const [{ sealed, days }] = m.sql(
    `SELECT sealed, round((expires - time) / ${DAY}.0) AS days FROM edits JOIN changes ON id = change WHERE sealed NOT NULL`,
  );
  expect(days).toBe(30);
  for (const [age, kept] of [
    [29, true],
    [2, false],
  ]) {
    m.sql("UPDATE edits SET expires = expires - ?", age * DAY);
    await m.ok(`add other B=${age}`);
    expect(readFileSync(m.store).includes(sealed)).toBe(kept);
  }
  expect(await m.fails("undo 2")).toContain("earlier values are gone: dev/A");
});

test("drop --forever erases values, names and history from the file, also after a drop", async () => {
  using m = await after(
    "add dev KEEP=1 LEAKED=old",
    "add dev LEAKED=new",
    "add doomed X=1",
    "drop doomed",
    "add dev LATE=1",
  );
  const doomed = m.sql(
    "SELECT sealed FROM variables WHERE key = 'LEAKED' UNION SELECT sealed FROM edits WHERE sealed NOT NULL",
  );
  expect(doomed).toHaveLength(3);
  await m.ok("drop --forever dev/LEAKED");
  await m.ok("drop --forever doomed");
  const file = readFileSync(m.store);
  expect([...doomed.map(({ sealed }) => sealed), "LEAKED", "doomed"].filter((trace) => file.includes(trace))).toEqual(
    [],
  );
  expect(await m.fails("undo")).toContain("cannot be undone");
  expect(await m.realm("dev")).toEqual({ KEEP: "1", LATE: "1" });
  await m.ok("undo 5");
  await m.ok("undo");
  expect(await m.ok("list")).toBe("");
  await m.fails("drop --forever doomed");
});

test("drop --forever says where a value lives on, and when there was nothing to erase", async () => {
  using m = await after("add dev OLD=leaked-value SHORT=1", "move dev/OLD dev/NEW", "copy dev ci");
  expect((await m.envy("drop --forever ci")).stderr).toBe(
    "envy: warning: an erased value is also in dev/NEW, dev/OLD, now or in history\n",
  );
  expect(await m.envy("drop --forever dev/TYPO")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("nothing to erase"),
  });
});

test("dropping says what went when an empty variable may have named the realm, and which key was meant", async () => {
  using m = await after("add prod A=1 TOKEN=2");
  expect((await succeeds(m, "drop prod/TOKN")).stderr).toBe(
    "envy: nothing to drop: prod has no key TOKN\nhint: did you mean TOKEN?\n",
  );
  expect((await succeeds(m, "drop prod/")).stderr).toContain("dropped realm prod with 2 keys");
  await m.ok("undo");
  expect((await succeeds(m, "drop --forever prod/")).stderr).toBe(
    "envy: erased realm prod with 2 keys (A, TOKEN) for ever\n",
  );
});

test("undoing a move leaves a value whose old name was erased", async () => {
  using m = await after("add dev OLD=1 B=2 C=3", "move dev/OLD dev/NEW", "drop --forever dev/OLD");
  for (const args of ["undo 2", "undo --force 2"])
    expect(await m.fails(args)).toContain("dev/NEW cannot be moved back");
  await m.ok("move dev ci");
  await m.ok("drop --forever dev/B");
  expect((await succeeds(m, "undo 4")).stderr).toContain("ci/B cannot be moved back");
  expect([await m.realm("dev"), await m.realm("ci")]).toEqual([{ C: "3", NEW: "1" }, { B: "2" }]);
});

test("a rename is undone, redone and undone again", async () => {
  using m = await after("add dev OLD=1 NEW=2", "move --force dev/OLD dev/NEW");
  for (const [args, realm] of [
    ["undo", { OLD: "1", NEW: "2" }],
    ["undo 3", { NEW: "1" }],
    ["undo 4", { OLD: "1", NEW: "2" }],
  ]) {
    await m.ok(args);
    expect(await m.realm("dev")).toEqual(realm);
  }
});
