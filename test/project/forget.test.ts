// What `link --remove` says in a project.
import { expect, test } from "bun:test";
import { renameSync, rmSync } from "node:fs";
import { succeeds } from "../support/results";
import { onTerminal, said, shop } from "./shop";

test("forgetting a deleted project names the commands that delete its values, and no shared realm", async () => {
  using m = await shop();
  await m.ok("add shared S=1");
  await m.ok("link shared,shop,shop:local");
  m.cwd = ".";
  rmSync(m.path("shop"), { recursive: true });
  const screen = await onTerminal(m, "link --remove --directory shop");
  expect(screen).not.toContain("envy link");
  for (const [, line] of screen.matchAll(/envy (drop [^\s`]+)/g)) await succeeds(m, line);
  expect(await m.ok("list")).toBe("shared\n");
});

test("forgetting the old place of a project advises no drop", async () => {
  using m = await shop();
  await succeeds(m, "add shop:test A=1");
  renameSync(m.path("shop"), m.path("store"));
  m.cwd = "store";
  await succeeds(m, "init shop");
  expect(await onTerminal(m, "link --remove --directory ../shop")).not.toContain("envy drop");
});

test("removing one link says that the project still has that environment", async () => {
  using m = await shop();
  expect(await said(m, "link --remove -e production")).toContain("production goes on with the project's own layers");
  expect(await m.seen("HOST", "-e production")).toBe("db.example");
});
