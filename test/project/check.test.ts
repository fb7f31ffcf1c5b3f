import { expect, test } from "bun:test";
import { rmSync, symlinkSync } from "node:fs";
import { ENVY } from "../support/machine";
import { needs } from "../support/needs";
import { Terminal } from "../support/terminal";
import { TOKEN, Workshop } from "./support";

async function project(example = "# needed\nA\nTOKEN=planted\nexport PORT=${X:-1}\n") {
  const m = new Workshop();
  m.project("shop", {
    ".env": "A=1\n",
    ".env.local": "",
    ".env.production": "TOKEN=2\nPORT=\n",
    ".env.example": example,
  });
  await m.ok("init --remove");
  return m;
}

test("check names the example's keys that the link lacks, from a subdirectory and without the data key", async () => {
  using m = await project();
  m.project("shop/src");
  expect(await m.seen("TOKEN")).toBe("-");
  for (const file of m.keyFiles()) rmSync(file);
  expect(await m.envy("check")).toEqual({ status: 1, stdout: "TOKEN\nPORT\n", stderr: "" });
  expect(JSON.parse((await m.envy("check --json")).stdout)).toEqual({
    environment: "development",
    realms: ["shop", "shop:local"],
    missing: ["TOKEN", "PORT"],
  });
  expect(await m.ok("check -e production")).toBe("");
});

test("-C names the project's directory", async () => {
  using m = await project();
  expect((await m.envy("check -C shop", { in: "." })).stdout).toBe("TOKEN\nPORT\n");
  expect(await m.fails("check -C nowhere")).toBe("envy: -C nowhere: no such file or directory\n");
});

test("check fails without a link or an example, and --fill without a terminal", async () => {
  using m = await project();
  expect(await m.fails("check --fill")).toContain("--fill needs a terminal");
  expect(await m.fails("check", { in: "." })).toContain("no project is linked");
  m.write(".env.example", "ABOVE=\n");
  rmSync(m.path("shop/.env.example"));
  expect(await m.fails("check")).toContain("has no .env.example");
});

test("--fill asks for each key without echo, and Enter skips one", async () => {
  using m = await project();
  const terminal = new Terminal(m, [ENVY, "check", "--fill"]);
  await terminal.answer("TOKEN:", TOKEN);
  await terminal.answer("PORT:", "");
  expect([await terminal.status, terminal.screen.includes(TOKEN)]).toEqual([1, false]);
  expect(await m.realm("shop")).toEqual({ A: "1", TOKEN });
});

needs("mkfifo")("a planted example cannot make check print another file or hang", async () => {
  using m = await project();
  const example = m.path("shop/.env.example");
  const plants = [
    () => symlinkSync(m.write("secret", `${TOKEN}=\n`), example),
    () => Bun.spawnSync(["mkfifo", example]),
  ];
  for (const plant of plants) {
    rmSync(example);
    plant();
    expect(await m.fails("check")).toContain("is neither a regular file nor a link to another .env.example");
  }
  rmSync(example);
  symlinkSync(m.write("shared/.env.example", "A=\n"), example);
  await m.ok("check");
});
