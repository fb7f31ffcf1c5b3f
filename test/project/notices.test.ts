// What drop, link, status, doctor and init tell a person about a project.
import { expect, test } from "bun:test";
import { needs } from "../support/needs";
import { problems, succeeds } from "../support/results";
import { Workshop } from "./support";

const commandsIn = (text) =>
  Array.from(text.matchAll(/`envy ([^`]+)`/g)).flatMap(([, line]) => line.split(" && envy "));

async function shop(flags = "--remove") {
  const m = new Workshop();
  m.project("shop", { ".env": "URL=local\n", ".env.production": "URL=live\n", "web/.env": "PORT=80\n" });
  await succeeds(m, `init --recursive ${flags}`.trim());
  return m;
}

test.each(["drop", "drop --forever"])(
  "%s of a project's name says which layers remain, and how to drop them",
  async (drop) => {
    using m = await shop();
    const { stderr } = await succeeds(m, `${drop} shop`);
    expect(stderr).toContain("these layers remain: production, web base");
    for (const line of commandsIn(stderr).filter((line) => line !== "undo")) await succeeds(m, line);
    expect(await m.ok("list")).toBe("");
  },
);

test("link says which layers it took out, and its hint adds the realm to them", async () => {
  using m = await shop();
  await m.ok("add shared TOKEN=1");
  const { stderr } = await succeeds(m, "link -e production shared");
  expect(stderr).toContain("production no longer has the base layer, the production layer");
  await m.ok(commandsIn(stderr)[0]);
  expect(await m.seen("URL TOKEN", "-e production")).toBe("live 1");
});

needs("git")(
  "status and doctor name a file that has appeared or changed since init, until init takes it in",
  async () => {
    using m = await shop("");
    const newFiles = async () => JSON.parse(await m.ok("status --json")).newFiles;
    const warnings = async () => (await problems(m)).filter(({ check }) => check === "links");
    expect(await newFiles()).toEqual([]);
    m.project("shop", { ".env": "URL=local\nMORE=1\n", "web/.env.local": "A=1\n", ".env.test": "TRACKED=1\n" });
    await m.commit(".env.test");
    expect(await newFiles()).toEqual([".env", "web/.env.local"]);
    expect(await warnings()).toMatchObject([{ status: "warning", message: expect.stringContaining("web/.env.local") }]);
    await succeeds(m, commandsIn((await m.ok("status")).replaceAll("\n", " "))[0]);
    expect({ newFiles: await newFiles(), warnings: await warnings() }).toEqual({ newFiles: [], warnings: [] });
  },
);

needs("git")("a bare init in a second clone suggests the project that has its origin, and grants nothing", async () => {
  using m = await shop();
  const clone = async (directory, url, files) => {
    m.project(directory, files);
    await m.commit();
    await m.git(`remote add origin ${url}`);
  };
  await clone("shop", "git@git.example.com:acme/shop.git");
  await clone("fork", "https://git.example.com/other/shop");
  expect((await succeeds(m, "init")).stderr).not.toContain("envy init shop");
  for (const [directory, files] of Object.entries({ empty: {}, copied: { ".env": "URL=local\n" } })) {
    await clone(directory, "https://user:hunter2@git.example.com/acme/shop", files);
    const { stderr } = await succeeds(m, "init");
    expect(stderr).not.toContain("hunter2");
    expect(await m.seen("URL", "-e production")).not.toBe("live");
    for (const line of commandsIn(stderr)) await succeeds(m, line);
    expect(await m.seen("URL", "-e production")).toBe("live");
  }
});
