/** A value's spelling goes to the team, and is used only while it is a spelling of that value. */
import { expect } from "bun:test";
import { NO_UI } from "../../src/base/ui";
import { decrypt } from "../../src/keys/age";
import { openLayers } from "../../src/realms/layer-text";
import { formatSpelling, parseSpelling } from "../../src/team/format/spelling";
import { admitted } from "../../src/team/sync/consent";
import { Vault } from "../../src/vault/vault";
import { withRelease } from "../support/released";
import { releasedMember } from "./released";
import { Crew, held, test } from "./support";

async function spellingsOf(m, realm) {
  const vault = new Vault(m.directory, { env: m.env, ui: NO_UI });
  const layer = (await openLayers(vault, [realm])).get(realm);
  vault.close();
  return Object.fromEntries(layer.spellings);
}

/** A team that also has the realm `web`, from this file. */
async function crewWith(text) {
  const crew = await Crew.start();
  crew.admin.write("web/.env", text);
  await crew.admin.envy("-C web init");
  await crew.admin.ok("team upgrade shop");
  await crew.admin.envy("team share shop web");
  return crew;
}

const spelling = (key, value, text) => (state) =>
  state.realms.get("app").set(key, { value, spelling: text, modified: 1, by: "writer" });

test("a new member gets the spellings, and the team gets no comment", async () => {
  using crew = await crewWith('# private note\nNAME="a b" # private too\nFROM="${NAME}"\n');
  expect(await spellingsOf(await crew.member("mate"), "web")).toEqual({ NAME: '"a b"', FROM: '"${NAME}"' });
  const { identity } = await crew.keys("reader", "reader");
  expect(Buffer.from(await decrypt(crew.files()["state.age"], { identities: [identity] })).toString()).not.toContain(
    "private",
  );
});

withRelease("a spelling goes when a member on 0.3.0 changes its value, and the others stay", async () => {
  using crew = await crewWith('A="a\\nb"\nB="b"\n');
  const old = await releasedMember(crew, "old", "writer", "0.3.0");
  await old.put("web", { A: "a\\nb" });
  await old.ok("sync");
  await crew.admin.ok("sync");
  expect(await spellingsOf(crew.admin, "web")).toEqual({ B: '"b"' });
  expect(await spellingsOf(await crew.member("new"), "web")).toEqual({ B: '"b"' });
});

test("a text that is another value, or more than a value, is no spelling", () => {
  const accepts = (text, value) => parseSpelling(formatSpelling(text, value), value) !== undefined;
  const cases = [
    [' "a\\nb"', "a\nb", true],
    ['"a\\$b"', "a$b", true],
    ["$HOST/x", { references: "${HOST:-}/x" }, true],
    ["other", "value", false],
    ["a\nB=1", "a\nB=1", false],
    ['"a', "a", false],
    ["a # b", "a # b", false],
  ];
  for (const [text, value, isAccepted] of cases) expect(accepts(text, value), text).toBe(isAccepted);
});

test("a spelling that would read a member's own variable, or run a command, is held", async () => {
  using crew = await crewWith("A=1\n");
  await crew.admin.ok("add mine OWN=secret");
  const writer = await crew.keys("writer", "writer");
  crew.commit(await crew.forge(writer, spelling("URL", "https://host/$OWN", "https://host/$OWN")));
  crew.commit(await crew.forge(writer, spelling("RUN", "$(id)", '"$(id)"')));
  crew.commit(await crew.forge(writer, spelling("PASS", "pa$word", "pa$word")));
  const report = await held(crew.admin);
  expect(report.match(/(?<=held app\/)\w+/g)).toEqual(["RUN", "URL"]);
  expect(await spellingsOf(crew.admin, "app")).toEqual({ PASS: "pa$word" });
});

test("a token keeps the spelling that it was made with, if a new one would run a command", () => {
  const realms = (text) => new Map([["app", new Map([["A", { value: "$(id)", spelling: text }]])]]);
  const mine = realms("'$(id)'");
  expect(admitted({ mine, theirs: realms("$(id)"), links: [["app"]], isOwn: () => false }).realms).toEqual(mine);
});
