import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { editing } from "../support/editor";
import { needs, posix } from "../support/needs";
import { TOKEN, Workshop } from "./support";

const npm = (name) => ({ "package.json": JSON.stringify({ dependencies: { [name]: "*" } }) });
const FILES = {
  ".env": `# Payments\n#KEY=${TOKEN}\nKEY='a b'  # test\n\nHOST=localhost\nexport URL=db://\${HOST}/\${SUFFIX}\n`,
  ".env.local": "# Only a note\n",
  ".env.production": "HOST=prod\n",
};

async function shop(files = { ...FILES, ...npm("vite") }) {
  const m = new Workshop();
  m.project("shop", files);
  await m.envy("init --remove");
  return m;
}

test("each file comes back as it was, private, and with today's values", async () => {
  using m = await shop();
  expect(m.has("shop/.env")).toBe(false);
  await m.ok("export --files -C shop -e test", { in: "." });
  expect([m.read("shop/.env"), m.has("shop/.env.production")]).toEqual([FILES[".env"], false]);
  await m.ok("add shop:production HOST=next NEW=pa$s");
  await m.ok("export --files");
  expect(m.read("shop/.env.local")).toBe(FILES[".env.local"]);
  expect(m.read("shop/.env.production")).toBe("HOST=next\nNEW='pa\\$s'\n");
  expect(m.isPrivate("shop/.env")).toBe(true);
});

test("a file that is there loses nothing", async () => {
  using m = await shop({ ".env": "A=1\nGONE=1\n" });
  await m.ok("drop shop/GONE");
  const before = '# by hand\nHAND="x\ny" # mine\nA=stale\nGONE=1\n';
  m.write("shop/.env", before);
  expect((await m.envy("export --files")).stderr).toContain("envy undo --file .env");
  expect(m.read("shop/.env")).toBe('# by hand\nHAND="x\ny" # mine\nA=1\n');
  await m.envy("undo --file .env");
  expect(m.read("shop/.env")).toBe(before);
});

needs("git")("a tracked file keeps its lines, and plaintext that git would commit gets a warning", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "PORT=1\n", ".env.local": "URL=x:${PORT}\n", ".gitignore": "*.local\n", ...npm("vite") });
  await m.commit(".env");
  await m.envy("init --remove");
  await m.ok("export --files");
  expect([m.read("shop/.env"), m.read("shop/.env.local")]).toEqual(["PORT=1\n", "URL=x:${PORT}\n"]);
  for (const args of ["add shop PORT=2 NEW=1", "drop shop/PORT"]) await m.ok(args);
  expect((await m.envy("export --files")).stderr).toContain("git would commit it");
  expect(m.read("shop/.env")).toBe("PORT=1\nNEW=1\n");
});

needs("git")("where git cannot say whether it tracks a file, the file keeps its lines", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "PORT=1\n", ".env.local": "A=1\n" });
  await m.commit(".env");
  await m.envy("init --remove");
  for (const args of ["add shop PORT=2 NEW=1", "drop shop/PORT"]) await m.ok(args);
  m.write("shop/.git/index", "damaged");
  await m.envy("export --files");
  expect(m.read("shop/.env")).toBe("PORT=1\nNEW=1\n");
});

test("a reference that the loader would not follow is moved, resolved, or named", async () => {
  using m = await shop({ ".env": "B=b\n", ".env.production": "B=p\n", Gemfile: 'gem "dotenv-rails"\n' });
  await m.ok("edit", editing(m, `append("expand A=\${Z}\\nZ=z\\nexpand SAME=\${Z:+y}\\nexpand VARIES=\${B}")`));
  const { stderr } = await m.envy("export --files");
  expect(m.read("shop/.env")).toBe("B=b\nZ=z\nA=${Z}\nSAME=y\nVARIES=${B}\n");
  expect(stderr).toBe(
    "envy: .env: SAME: written without its references, which dotenv-rails would not follow as envy does\n",
  );

  m.project("plain", { ".env": "B=b\n", ".env.production": "B=p\n", ...npm("dotenv-flow") });
  await m.envy("init --remove");
  await m.ok("edit", editing(m, `append("expand VARIES=\${B}")`));
  expect(await m.envy("export --files")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(".env: VARIES: dotenv-flow may get another value"),
  });
  expect(m.read("plain/.env")).toContain("VARIES=");
});

test("a monorepo's packages are written too", async () => {
  using m = new Workshop();
  const files = { ".env": "# root\nA=1\n", "apps/web/.env": "# web\nB=2\n", "apps/api/.env.local": "C=3\n" };
  m.project("shop", { ...files, "apps/web/package.json": "{}", "apps/api/package.json": "{}" });
  await m.envy("init --recursive --remove");
  expect(m.has("shop/apps/web/.env")).toBe(false);
  expect((await m.envy("export --files")).status).toBe(0);
  for (const [name, text] of Object.entries(files)) expect(m.read(`shop/${name}`)).toBe(text);
});

posix("nothing is written unless every file can be", async () => {
  using m = await shop();
  symlinkSync(m.write("other.env", "OTHER=1\n"), m.path("shop/.env.production"));
  expect(await m.fails("export --files")).toContain("nothing was written: .env.production: is not a regular file");
  await m.put("shop:local", { "odd key": "1" });
  expect(await m.fails("export --files -e test")).toContain("odd key: a dotenv file cannot hold");
  expect(await m.fails("export --files -e prdo")).toContain("prdo");
  expect(await m.fails("export --files shop", { status: 1 })).toContain("--files takes only");
  expect([m.has("shop/.env"), m.read("other.env")]).toEqual([false, "OTHER=1\n"]);
});
