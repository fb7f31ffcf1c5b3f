/** Wine makes its access lists up from Unix modes, so those of Windows itself are spelt out here. */
import { expect, test } from "bun:test";
import { othersAllowed } from "../../src/base/windows/access-list";

const ME = "S-1-5-21-1004336348-3177238915-682003330-1001";
const [ALLOW, DENY] = [0, 1];
const [FULL, MODIFY, READ, TRAVERSE, GENERIC_READ] = [0x1f01ff, 0x1301bf, 0x1200a9, 0x100020, 0x80000000];

function entry([type, rights, sid]) {
  const [, authority, ...parts] = sid.split("-").slice(1).map(Number);
  const bytes = Buffer.alloc(16 + 4 * parts.length);
  bytes.set([type, 0x13, bytes.length, 0]);
  bytes.writeUInt32LE(rights, 4);
  bytes.set([1, parts.length, 0, 0, 0, 0, 0, authority], 8);
  for (const [i, part] of parts.entries()) bytes.writeUInt32LE(part, 16 + 4 * i);
  return bytes;
}

function descriptor(entries) {
  const head = Buffer.alloc(20);
  head.set([1, 0, 0x04, 0x80]);
  if (!entries) return head;
  head.writeUInt32LE(head.length, 16);
  const list = Buffer.concat([Buffer.of(2, 0, 0, 0, entries.length, 0, 0, 0), ...entries.map(entry)]);
  list.writeUInt16LE(list.length, 2);
  return Buffer.concat([head, list]);
}

const PROFILE = ["S-1-5-18", "S-1-5-32-544", ME].map((sid) => [ALLOW, FULL, sid]);
const COLLEAGUE = ME.replace(/1001$/, "1002");

test.each([
  ["a profile", PROFILE, []],
  ["a profile that a sandboxed app may use", [...PROFILE, [ALLOW, FULL, "S-1-15-3-4096"]], []],
  [
    "a refusal, and a right only to pass through",
    [
      [DENY, FULL, "S-1-1-0"],
      [ALLOW, TRAVERSE, COLLEAGUE],
    ],
    [],
  ],
  [
    "a folder in C:\\",
    [...PROFILE, [ALLOW, READ, "S-1-5-32-545"], [ALLOW, MODIFY, "S-1-5-11"]],
    ["S-1-5-32-545", "S-1-5-11"],
  ],
  ["another user", [[ALLOW, GENERIC_READ, COLLEAGUE], ...PROFILE], [COLLEAGUE]],
  ["an empty list", [], []],
  ["no list", undefined, ["S-1-1-0"]],
])("who else has access: %s", (_, entries, others) => {
  expect(othersAllowed(descriptor(entries), ME)).toEqual(others);
});
