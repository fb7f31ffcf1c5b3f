/** A team's branch as a release has written it must open for ever. fixtures/team-1 and team-2 are never made again. */
import { expect } from "bun:test";
import { createHash, createHmac, createPublicKey, verify } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { FIXTURES } from "../support/machine";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";
import { Crew } from "./support";

const test = needs("git", "age");
const fixture = (version, name) => join(FIXTURES, `team-${version}`, name);
const [known, known2] = [1, 2].map((version) => JSON.parse(readFileSync(fixture(version, "known.json"), "utf8")));

async function frozenCrew(version = 1) {
  const crew = new Crew();
  await crew.host.start(["git", "clone", "-q", "--bare", fixture(version, "branch.bundle"), crew.url]).done;
  return crew;
}

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

function partsOf(word) {
  const end = word.lastIndexOf("_");
  expect(word.slice(end + 1)).toBe(sha256(word.slice(0, end)).slice(0, 8));
  return word.slice(0, end).split("_");
}

/** Follows docs/team-format.md, with none of envy's code. */
async function readBranch(crew, token, version = 1) {
  const [, identity, , ...body] = partsOf(token);
  const [name, team, start] = Buffer.from(body.join("_"), "base64url").toString().split(" ");
  const [pin] = start.split(":");
  const entries = [];
  let [passedOver, moved] = [0, undefined];
  for (const commit of crew.git(`rev-list --topo-order --reverse envy/${name}`).toString().trim().split("\n")) {
    const files = crew.files(commit);
    const header = JSON.parse(files.header);
    const last = entries.at(-1);
    if (!last && sha256(files.header) !== pin) continue;
    const x = Buffer.from(partsOf(header.author)[2], "hex").toString("base64url");
    const key = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
    const isSigned = verify(
      null,
      Buffer.concat([Buffer.from("envy team entry\n"), files.header]),
      key,
      files.signature,
    );
    const role = last?.header.members.find(({ id }) => id === header.author)?.role;
    const keepsMembers = Bun.deepEquals([header.members, header.roster], [last?.header.members, last?.header.roster]);
    const follows =
      !last ||
      (header.number === last.header.number + 1 &&
        header.previous === last.hash &&
        (role === "admin" || (role === "writer" && keepsMembers)));
    if (!isSigned || !follows || header.team !== team || header.state !== sha256(files["state.age"])) {
      passedOver++;
      continue;
    }
    expect(Object.keys(header)).toEqual([
      "format",
      "version",
      "team",
      "number",
      "previous",
      "author",
      "members",
      "roster",
      "state",
      ...(header.moved ? ["moved"] : []),
    ]);
    expect([files.header.toString(), header.format, header.version]).toEqual([
      `${JSON.stringify(header)}\n`,
      "envy-team",
      version,
    ]);
    moved = header.moved;
    if (!moved) entries.push({ header, hash: sha256(files.header), files });
  }

  const { header, files } = entries.at(-1);
  const { stdout } = await crew.host.start(["age", "-d", "-i", crew.host.write("identity", identity)], {
    stdin: files["state.age"],
  }).done;
  const state = JSON.parse(stdout);
  const { number, previous, author } = header;
  expect([state, Buffer.byteLength(stdout) % 4096]).toMatchObject([{ team, number, previous, author }, 0]);
  expect(createHmac("sha256", Buffer.from(state.salt, "hex")).update(state.names.join("\n")).digest("hex")).toBe(
    header.roster,
  );
  const valuesOf = (keys) => Object.fromEntries(Object.entries(keys).map(([key, { value }]) => [key, value]));
  const realms = Object.fromEntries(Object.entries(state.realms).map(([realm, keys]) => [realm, valuesOf(keys)]));
  return { realms, state, passedOver, moved };
}

test("node:crypto and age verify and open a version 1 branch, from its description alone", async () => {
  using crew = await frozenCrew();
  const { realms, state, passedOver } = await readBranch(crew, known.token);
  expect([realms, state.names, passedOver]).toEqual([known.realms, known.names, 1]);
  expect(state.shared).toEqual({ app: 1, empty: 1, "team/api:dev": 1 });
  expect(state.realms.app.PEM).toMatchObject({ by: "first", replace: ["gone"] });
});

test("envy joins it by its token, and what it adds reads by the same description", async () => {
  using crew = await frozenCrew();
  const m = crew.machine();
  m.write(".gitconfig", `[url "${crew.url}"]\ninsteadOf = ${known.url}\n`);
  await succeeds(m, "team join -", { stdin: known.token });
  for (const [realm, variables] of Object.entries(known.realms)) expect(await m.realm(realm)).toEqual(variables);
  await m.ok("add empty NEW=1");
  await m.ok("sync");
  await m.ok("team token shop later");
  expect((await readBranch(crew, known.token)).realms).toEqual({ ...known.realms, empty: { NEW: "1" } });
});

const STATE_2 = {
  names: known2.names,
  later: { kept: true },
  realms: {
    shop: {
      NAME: { value: "é" },
      PASSWORD: { value: "tok_9fK2xQ7Lm", replace: ["gone"] },
      PORT: { value: "3000", later: 1 },
      URL: { value: "db://app:${PASSWORD}@host:${PORT:-1}", references: true },
    },
  },
  time: expect.any(Number),
  project: { name: "shop", origin: "example.com/acme/shop" },
};

test("node:crypto and age verify and open a version 2 branch, and the word that it has moved", async () => {
  using crew = await frozenCrew(2);
  const { state, passedOver, moved } = await readBranch(crew, known2.token, 2);
  expect([state, passedOver, moved]).toMatchObject([STATE_2, 0, known2.movedTo]);
  expect(state.project.parts[0].links).toContainEqual({ environment: "test", realms: ["shop", "shop:test"] });
});

test("envy joins that one too, and what it adds reads by the same description, without any comment", async () => {
  using crew = await frozenCrew(2);
  const m = crew.machine();
  m.write(".gitconfig", `[url "${crew.url}"]\ninsteadOf = ${known2.url}\n`);
  expect(await m.fails("team join -", { stdin: known2.token })).toContain(`has moved the team to ${known2.movedTo}`);
  crew.git("update-ref refs/heads/envy/shop envy/shop~");
  m.write("shop/.env.staging", "# a private remark\nPORT=5000\n");
  await succeeds(m, "team join -C shop -", { stdin: known2.token });
  expect(await m.ok("get -C shop -e test URL")).toBe("db://app:tok_9fK2xQ7Lm@host:4000\n");
  expect((await m.sh("cd shop && envy init && envy team share && EDITOR=cat envy edit shop:staging")).stdout).toContain(
    "remark",
  );
  const { state } = await readBranch(crew, known2.token, 2);
  expect(state).toMatchObject({ ...STATE_2, shared: { "shop:staging": state.number } });
  expect(JSON.stringify(state)).not.toContain("remark");
});
