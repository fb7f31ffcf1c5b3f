import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { NO_UI } from "../../src/base/ui";
import { Envy } from "../../src/index";
import { putVariables } from "../../src/vault/update";
import { Vault } from "../../src/vault/vault";
import { TOKEN, Workshop } from "../project/support";
import { FIXTURES } from "../support/machine";
import { refer } from "../support/references";

const URL = "db://app:${PW}@${HOST}/x";

async function shop() {
  const m = new Workshop();
  m.project("shop");
  await m.put("shop", { HOST: "localhost", PW: "dev-password-1", PLAIN: "${HOST}" });
  await m.put("shop:production", { HOST: "prod", PW: TOKEN });
  await refer(m, "shop", { URL });
  await m.ok("link shop");
  await m.ok("link -e production shop,shop:production");
  return m;
}

const DEV = "db://app:dev-password-1@localhost/x";
const PROD = `db://app:${TOKEN}@prod/x`;

test("each environment gets its own, a change shows at once, and an unmarked value is never expanded", async () => {
  using m = await shop();
  expect([await m.seen("URL PLAIN"), await m.seen("URL", "-e production")]).toEqual([`${DEV} \${HOST}`, PROD]);
  expect((await m.envy("add shop HOST=x")).stderr).toContain("HOST: hidden in production");
  expect(await m.seen("URL")).toBe("db://app:dev-password-1@x/x");
});

test("whatever gives out values resolves them", async () => {
  using m = await shop();
  m.write("shop/template", "{{ envy:shop/URL }}");
  for (const line of ["get shop/URL", "get shop", "export shop", "render template", "list -d shop/URL"]) {
    expect(await m.ok(line)).toContain(DEV);
  }
  expect(await m.ok(["exec", "shop/URL", ...m.shows("URL", "PW")])).toBe(`${DEV} -\n`);
  expect(await m.ok(["exec", "shop,shop:production", ...m.shows("URL")])).toBe(`${PROD}\n`);
  expect(await m.ok(["exec", "--mask", "shop/URL", ...m.shows("URL")])).toBe("***\n");
  expect((await m.envy("diff -d shop shop,shop:production")).stdout).toContain(`"${DEV}" -> "${PROD}"`);
});

test("the library resolves them too", async () => {
  using m = new Workshop();
  const keySource = new Map();
  using envy = await Envy.open({ directory: m.directory, keySource });
  await envy.add("shop", { HOST: "localhost", PW: "dev-password-1" });
  const vault = new Vault(m.directory, { env: {}, ui: NO_UI, keychain: keySource });
  await putVariables(vault, "add", "shop", new Map([["URL", { references: URL }]])).finally(() => vault.close());
  expect([await envy.get("shop", "URL"), (await envy.fetch("shop")).URL]).toEqual([DEV, DEV]);
});

test("scan finds a value as each environment resolves it", async () => {
  using m = await shop();
  await refer(m, "shop", { API_KEY: "${HOST}-4f9Qz" });
  m.write("shop/log", "localhost-4f9Qz\nprod-4f9Qz\n${HOST}-4f9Qz\n");
  expect((await m.envy("scan log")).stdout).toBe("log:1: shop/API_KEY\nlog:2: shop/API_KEY\n");
});

test("scan says once that it leaves out a value, however many environments have it", async () => {
  using m = await shop();
  await refer(m, "shop", { A: "${B}", B: "${A}" });
  m.write("shop/log", "");
  const { stderr } = await m.envy("scan log");
  expect(stderr.match(/left out .*/g)).toEqual(["left out A, B: refer to each other in a circle"]);
});

test("copy, undo and a rotation carry the reference itself", async () => {
  using m = await shop();
  await m.ok("copy shop other");
  await m.ok("add other URL=plain");
  await m.ok("undo");
  expect((await m.envy("key rotate")).status).toBe(0);
  await m.ok("add other HOST=x PW=y");
  expect(await m.ok("get other/URL")).toBe("db://app:y@x/x\n");
});

test("a reference reads what the command really gets, then the caller, but never envy's own secrets", async () => {
  using m = await shop();
  expect(await m.seen("URL", "--keep PW=a", { env: { HOST: "b" } })).toBe("db://app:a@b/x");
  expect(await m.ok("get shop/URL", { env: { HOST: "b" } })).toBe(`${DEV}\n`);
  await refer(m, "shop", { V: "${npm_package_version}${ENVY_PASSPHRASE-}${ENVY_TOKEN-}" });
  const env = { npm_package_version: "1.2", ENVY_PASSPHRASE: "p", ENVY_TOKEN: "t" };
  expect(await m.seen("V", "", { env })).toBe("1.2");
  expect(await m.fails("run true")).toStartWith("envy: V: refers to npm_package_version, which is not set\n");
  expect(await m.seen("V", "", { env: { V: "mine" } })).toBe("mine");
});

test("an inner run resolves anew, and without what the outer one has set", async () => {
  using m = await shop();
  await m.ok("add shop:production ONLY=prod");
  await refer(m, "shop", { SEEN: "${ONLY:-none}" });
  expect(await m.seen("URL SEEN", "-e production envy run -e development")).toBe(`${DEV} none`);
});

test("a realm named alone reads the layers of its environment, with links and without", async () => {
  using m = await shop();
  await m.put("shop:local", { USER_NAME: "me", SELF: "local" });
  await m.put("shop:production:local", { HOST: "tunnel", USER_NAME: "above", SELF: "above" });
  await refer(m, "shop:production", { ADMIN: "${USER_NAME}@${HOST}", SELF: "${SELF}+" });
  await refer(m, "shop", { FORWARD: "${USER_NAME}", SELF: "${SELF:-own}" });
  await m.ok("link shop,shop:local");
  await m.ok("link -e production shop,shop:production,shop:local,shop:production:local");
  const values = () =>
    Promise.all(
      ["shop:production/ADMIN", "shop:production/SELF", "shop/FORWARD", "shop/SELF"].map((path) =>
        m.ok(`get -n ${path}`),
      ),
    );
  expect(await values()).toEqual(["me@prod", "local+", "me", "own"]);
  await m.ok("link --remove");
  expect(await values()).toEqual(["me@prod", "local+", "me", "own"]);
});

test("a reference never reads another environment, nor another project of a realm that several use", async () => {
  using m = await shop();
  await m.put("shop:development", { DEV_ONLY: "1" });
  await m.ok("link shop,shop:development");
  await refer(m, "shop", { D: "${DEV_ONLY:-none}" });
  expect(await m.seen("D", "-e production")).toBe("none");
  expect(await m.ok(["exec", "shop,shop:production", ...m.shows("D")])).toBe("none\n");
  await refer(m, "shared", { S: "${PW:-none}" });
  await m.ok("link shared,shop");
  // It sorts after shop, whose link is therefore the first that envy looks at.
  m.project("wiki");
  await m.ok("link shared");
  expect(await m.ok("get shared/S")).toBe("none\n");
});

test("the first reference moves an older store to format 3, since an older envy would give it out as text", async () => {
  const frozen = (name) => readFileSync(join(FIXTURES, "format-2", name));
  using m = new Workshop({ ENVY_PASSPHRASE: JSON.parse(frozen("known.json")).passphrase });
  m.write(m.store, frozen("envy.sqlite"));
  await m.put("new", { A: "1", B: "2" });
  expect(m.sql("PRAGMA user_version")).toEqual([{ user_version: 2 }]);
  await refer(m, "new", { C: "$A$B" });
  expect([m.sql("PRAGMA user_version"), await m.ok("get new/C")]).toEqual([[{ user_version: 3 }], "12\n"]);
});

test("a long chain gives the same value however its last key is asked for", async () => {
  using m = await shop();
  const name = (i) => `K${String(i).padStart(3, "0")}`;
  const chain = Array.from({ length: 600 }, (_, i) => [name(i + 1), `\${${name(i)}}`]);
  await m.put("shop", { K000: "end" });
  await refer(m, "shop", Object.fromEntries(chain));
  expect({ run: await m.seen("K600"), key: await m.ok("get -n K600"), path: await m.ok("get -n shop/K600") }).toEqual({
    run: "end",
    key: "end",
    path: "end",
  });
});
