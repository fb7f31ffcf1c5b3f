/** One malformed item among good ones makes the whole malformed. */
import { expect, test } from "bun:test";
import { membersFault } from "../../src/team/format/header";
import { newMemberKeys } from "../../src/team/format/invites";
import { formatState, parseState, rosterOf } from "../../src/team/format/state";

const admin = { name: "laptop", id: (await newMemberKeys()).id, role: "admin" };
const teammate = { name: "teammate", id: (await newMemberKeys()).id, role: "writer" };

test("a member with an unknown role, beside a good one", () => {
  expect(membersFault([admin, teammate])).toBeUndefined();
  expect(membersFault([admin, { ...teammate, role: "owner" }])).toBe("a member is malformed");
});

test("a key that no store takes, beside a good one", () => {
  const own = { salt: "0".repeat(64), members: [admin] };
  const position = { team: "0".repeat(32), number: 1, previous: null, author: admin.id };
  const header = { ...position, version: 1, members: own.members, roster: rosterOf(own) };
  const keysRead = (...keys) => {
    const variables = new Map(keys.map((key) => [key, { value: "1", modified: 1_700_000_000, by: "laptop" }]));
    const text = formatState(position, {
      ...own,
      version: 1,
      realms: new Map([["app", variables]]),
      shared: new Map(),
    });
    return [...parseState(Buffer.from(text), header).realms.get("app").keys()];
  };
  expect(keysRead("A", "B")).toEqual(["A", "B"]);
  expect(() => keysRead("A", "B=C")).toThrow("is malformed");
});
