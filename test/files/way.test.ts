import { expect, test } from "bun:test";
import { loaderShownBy, readSigns } from "../../src/project/loaders/signs";
import { needs, WINE } from "../support/needs";
import { onRelease, withRelease } from "../support/released";
import { problems, succeeds } from "../support/results";
import { Shop } from "./support";

const npm = (names, more) => ({
  "package.json": JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, "*"])), ...more }),
});
const LARAVEL = { "composer.json": '{"require":{"laravel/framework":"^12"}}' };

const SIGNS = [
  ["Laravel on files", { ...LARAVEL, ...npm(["vite"]) }],
  ["phpdotenv on files", { "composer.json": '{"require":{"vlucas/phpdotenv":"^5"}}' }],
  ["Expo on files", npm(["expo", "dotenv"])],
  ["Create React App on files", npm(["react-scripts"])],
  ["wrangler on files", { ...npm(["vite"]), ".dev.vars": "" }],
  ["wrangler on files", { "wrangler.jsonc": "{}" }],
  ["env-cmd on files", npm(["env-cmd"])],
  ["--env-file on files", npm([], { scripts: { dev: "tsx watch --env-file=.env src/main.ts" } })],
  ["pydantic-settings on files", { "requirements.txt": "pydantic_settings==2.1\npython-dotenv==1.0\n" }],
  ["python-decouple on files", { "pyproject.toml": 'dependencies = ["python-decouple>=3"]' }],
  ["godotenv on files", { "go.mod": "module a\n\nrequire (\n\tgithub.com/joho/godotenv v1.5.1\n)\n" }],
  ["dotenvy on files", { "Cargo.toml": '[dependencies]\ndotenvy = "0.15"\n' }],
  ["dotenvy on files", { "Cargo.toml": "[dependencies.dotenvy]\nversion = '0.15'\n" }],
  ["dotenv-java on files", { "build.gradle": "implementation 'io.github.cdimascio:dotenv-java:3.0.0'" }],
  ["Next.js", { ...npm(["next", "wrangler", "prisma"]), ".dev.vars": "" }],
  ["Vite", npm(["vite", "wrangler", "env-cmd"])],
  ["none", npm([], { scripts: { up: "docker run --env-file .env shop" } })],
  ["none", { "go.mod": "module a\n\nrequire github.com/joho/godotenv v1.5.1 // indirect\n" }],
];

for (const [wanted, files] of SIGNS) {
  test(`${Object.keys(files).join(" with ")} shows ${wanted}`, () => {
    using m = new Shop();
    m.project("shop", files);
    const loader = loaderShownBy(readSigns(m.path("shop")));
    expect(`${loader?.name ?? "none"}${loader?.needsFiles ? " on files" : ""}`).toBe(wanted);
  });
}

test("a first init chooses files for a loader that envy does not imitate, says so, and can be overruled", async () => {
  using m = new Shop();
  m.project("shop", { ...LARAVEL, ".env": "A=1\nB=$A\nC=${A}-${NONE}\n" });
  const { stderr } = await succeeds(m, "init --remove");
  expect(stderr).toContain("`envy run` serves the files for Laravel to read, and sets no variables");
  expect(m.leftovers()).toEqual([]);
  expect(await m.seen("A")).toBe("-");
  expect(await m.seen("A B C", "--variables")).toBe("1 $A 1-");
  // Wine makes no symbolic links.
  if (!WINE) expect(await m.seen("A", "--dotenv other --format json")).toBe("1");
  expect(await m.ok("init")).toBe("");
  expect(await m.ok("status")).toContain("serves them as files");
  expect(await m.fails("run --files plain bun", { status: 127 })).toContain("--files=plain");

  expect((await succeeds(m, "init --variables")).stderr).toContain("warning: B: has a $, which is now plain text");
  await m.ok("init");
  expect(await m.seen("A")).toBe("1");
  expect((await problems(m)).map(({ check }) => check)).toEqual(["recovery"]);
  await m.ok("init --files");
  expect(await m.seen("A")).toBe("-");
  expect(await m.fails("init --files --variables", { status: 1 })).toContain("contradict");
});

test("a project with an imitated loader, or with none, stays on variables, and a warning names --files", async () => {
  for (const manifest of [npm(["next"]), {}]) {
    using m = new Shop();
    m.project("shop", { ...manifest, ".env": "A=1\nB=$(date)${A}\n" });
    expect((await succeeds(m, "init --remove")).stderr).toContain("hint: after `envy init --files`");
    expect(await m.seen("A")).toBe("1");
    await m.ok("init --files --remove");
    expect(m.leftovers()).toEqual([]);
    expect(await m.served()).toEqual({ ".env": "A=1\nB=$(date)${A}\n" });
  }
});

withRelease("a project that 0.3.0 moved in stays on variables, and doctor says how to change that", async () => {
  using m = onRelease(new Shop(), "0.3.0");
  m.project("shop", { ...LARAVEL, ".env": "A=1\nB=1\n", ".env.testing": "A=test\n" });
  await succeeds(m, "init --remove");
  await succeeds(m, "set --local B=mine");
  m.upgraded = true;
  await succeeds(m, "init");
  expect(await m.seen("A")).toBe("1");
  expect((await problems(m)).at(-1).fix).toContain("envy init --files");
  await succeeds(m, "init --files");
  expect(await m.served()).toEqual({ ".env": "A=1\nB=mine\n", ".env.testing": "A=test\n" });
  expect((await problems(m)).map(({ check }) => check)).toEqual(["recovery"]);
});

test("on files, a line that envy would refuse moves in, and a file that cannot be served exactly stays", async () => {
  const odd = "ifdef CI\nA:=1\nendif\nB=2\n";
  using m = new Shop();
  m.project("shop", { ".env": odd, ".env.local": Buffer.from("\uFEFFC=3\n", "utf16le") });
  expect((await succeeds(m, "init --files --remove")).stderr).toContain(".env.local: envy cannot serve it as it is");
  expect(m.leftovers()).toEqual([".env.local"]);
  expect((await m.served())[".env"]).toBe(odd);
});

test("layers that were never files reach a loader that reads only one file", async () => {
  using m = await Shop.open({ ...LARAVEL, ".env": "A=1\nDB=dev\n" });
  await succeeds(m, "set --local A=mine");
  await succeeds(m, "set -e test DB=test");
  await succeeds(m, "set -e production DB=live");
  expect(await m.served()).toEqual({ ".env": "A=mine\nDB=dev\n", ".env.testing": "A=1\nDB=test\n" });
  expect(await m.served("-e production")).toEqual({ ".env": "A=mine\nDB=live\n" });
});

test("for a loader that reads many files, such a layer is a file of its own", async () => {
  using m = await Shop.open({ ...npm(["expo"]), ".env": "A=1\n" });
  await succeeds(m, "set --local A=mine");
  expect(await m.served()).toEqual({ ".env": "A=1\n", ".env.local": "A=mine\n" });
});

test(".dev.vars moves in, gets what is set later, and stays apart from .env", async () => {
  const files = { ".dev.vars": "A=1\n", ".dev.vars.staging": "A=2\n" };
  using m = await Shop.open(files);
  expect(m.leftovers()).toEqual([]);
  expect(await m.served()).toEqual({ ".dev.vars": "A=1\n" });
  expect(await m.served("-e staging")).toEqual({ ...files, ".dev.vars": "A=2\n" });
  await succeeds(m, "set B=new");
  await m.ok("init");
  expect(await m.served()).toEqual({ ".dev.vars": "B=new\nA=1\n" });

  using both = await Shop.open({ ".env": "TOKEN=deploy\n", ".dev.vars": "A=1\n" });
  expect(await both.served("-e test")).toEqual({ ".env": "TOKEN=deploy\n", ".dev.vars": "A=1\n" });
});

test("export --files waits for a run, and names only the files that the loader has never read", async () => {
  using m = await Shop.open({ ".dev.vars": "A=1\n" });
  await succeeds(m, "set B=new");
  expect(await m.fails("run envy export --files")).toContain(".dev.vars: is served to a running command");
  expect((await succeeds(m, "export --files")).stderr).toBe(
    "envy: .env: wrangler reads this file only if it is told to\n",
  );
});

test("beside Next.js, .dev.vars stays until init --files", async () => {
  using m = new Shop();
  m.project("shop", { ...npm(["next"]), ".env": "A=1\n", ".dev.vars": "B=2\n" });
  expect((await succeeds(m, "init --remove")).stderr).toContain(".dev.vars is for wrangler");
  await succeeds(m, "init --files --remove");
  expect(m.leftovers()).toEqual([]);
  expect(await m.served()).toEqual({ ".env": "A=1\n", ".dev.vars": "B=2\n" });
});

test("each package has its own way, and a root without a loader follows packages that all need files", async () => {
  const files = { ".env": "ROOT=1\n", "api/.env": "API=1\n", "api/requirements.txt": "pydantic-settings\n" };
  using services = await Shop.open(files, "--recursive");
  expect(await services.served()).toEqual({ ".env": "ROOT=1\n", "api/.env": "API=1\n" });

  const web = { "web/.env": "WEB=1\n", "web/package.json": npm(["next"])["package.json"] };
  using m = await Shop.open({ ...files, ...web }, "--recursive");
  expect(await m.seen("ROOT")).toBe("1");
  expect(await m.seen("ROOT WEB", "-C web")).toBe("1 1");
  expect(await m.seen("ROOT API", "envy run -C api")).toBe("- -");
  expect(await m.served("-C api")).toEqual({ ".env": "API=1\n" });
});

needs("git")("init leaves alone the files that a run serves", async () => {
  using m = await Shop.open({ ".env": "A=1\n", ".gitignore": ".env\n" }, "--files");
  for (const flag of ["--files", "--files=plain"]) {
    expect(await m.ok(["run", flag, "sh", "-c", "envy init --remove; cat .env"])).toBe("A=1\n");
  }
});
