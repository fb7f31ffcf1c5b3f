import { expect, test } from "bun:test";
import { resolve } from "node:path";
import * as fc from "fast-check";
import { formatToken, idFault, newMemberKeys, parseInvite } from "../../src/team/format/invites";
import { formatState } from "../../src/team/format/state";
import { parseRemote } from "../../src/team/git/url";
import { SEEDED } from "../support/arbitrary";

const withChecksum = (body) => `${body}_${Bun.SHA256.hash(body, "hex").slice(0, 8)}`;

test("an id has one spelling: any changed character is refused", async () => {
  const { id } = await newMemberKeys();
  expect(idFault(id)).toBeUndefined();
  const refused = (at, character) =>
    id[at] === character || idFault(id.slice(0, at) + character + id.slice(at + 1)) !== undefined;
  await fc.assert(fc.property(fc.nat(id.length), fc.constantFrom(..."0289aefqzAF_ \n"), refused), SEEDED);
});

test.each([
  ["the identity", `01${"00".repeat(31)}`],
  ["of order 2", `ec${"ff".repeat(30)}7f`],
  ["of order 4", "00".repeat(32)],
  ["of order 4, with the sign set", `${"00".repeat(31)}80`],
  ["of order 8", "26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05"],
  ["of order 8, the other", "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac03fa"],
  ["written past the prime", `ee${"ff".repeat(30)}7f`],
])("an Ed25519 key that is %s is refused", async (_, key) => {
  const [, recipient] = (await newMemberKeys()).id.split("_");
  expect(idFault(withChecksum(`envyid_${recipient}_${key}`))).toBe("has a weak public key");
});

test("so is an age recipient of zeros", async () => {
  const [, , key] = (await newMemberKeys()).id.split("_");
  expect(idFault(withChecksum(`envyid_age1${"q".repeat(52)}5cu47z_${key}`))).toBe("has a weak public key");
});

test("a token reads back, also broken into lines, and its second part is the age identity", async () => {
  const keys = await newMemberKeys();
  const invite = { name: "a_b", url: "/a path/é.git", team: "0".repeat(32), header: "f".repeat(64) };
  const token = formatToken(invite, keys);
  expect([await parseInvite(token.replace(/.{40}/g, "$&\r\n")), token.split("_")[1]]).toEqual([
    { invite, keys },
    keys.identity,
  ]);
});

test.each(
  [
    ["git@example.com:acme/shop.git"],
    ["alias:shop"],
    ["ssh://git@example.com:2222/shop.git"],
    ["https://example.com/acme/shop.git"],
    ["file:///srv/shop.git"],
    ["../a b.git", resolve("../a b.git")],
    [
      "https://me:p%40ss:word@example.com/x",
      "https://example.com/x",
      { origin: "https://example.com", user: "me", password: "p@ss:word" },
    ],
    ["http://hunter2@[::1]:80/x", "http://[::1]:80/x", { origin: "http://[::1]:80", user: "hunter2", password: "" }],
  ].map(([text, url = text, login]) => [text, url, login]),
)("the URL %s is taken", (text, url, login) => {
  expect(parseRemote(text)).toEqual({ url, login });
});

test.each([
  "--upload-pack=hunter2",
  "ext::sh -c hunter2",
  "fd::3",
  "helper://hunter2",
  "ssh://-oProxyCommand=hunter2/x",
  "ssh://-o@hunter2/x",
  "git@-ohunter2:x",
  "host:-hunter2",
  "ssh://me:hunter2@example.com/x",
  "me:hunter2@example.com:x",
  "https://me:hunter/2@example.com/x",
  "https://example.com/x?token=hunter2",
  "https://me:a%0ahost=hunter2@example.com/x",
  "a\nhunter2",
  "",
])("the URL %j is refused", (text) => {
  expect(() => parseRemote(text)).toThrow("the repository's URL");
  expect(() => parseRemote(text)).not.toThrow("hunter");
});

test("a state's size hides a value's, and has a limit", () => {
  const sizeWith = (length) => {
    const realms = new Map([["app", new Map([["A", { value: "x".repeat(length), modified: 0, by: "a" }]])]]);
    return formatState({}, { salt: "", members: [], realms, shared: new Map() }).length;
  };
  expect([1, 3000, 5000, 1_000_000, 1_040_000].map(sizeWith)).toEqual([4096, 4096, 8192, 2 ** 20, 2 ** 20]);
  expect(() => sizeWith(2 ** 24)).toThrow("larger than 16 MiB");
});
