/** The project's commands where a team has the base layer. */
import { expect } from "bun:test";
import { rmSync } from "node:fs";
import { ENVY } from "../support/machine";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";
import { Terminal } from "../support/terminal";
import { onTerminal, shop } from "./shop";

const test = needs("git");

async function shared() {
  const m = await shop({ ".env.example": "HOST=\nMY_TOKEN=\n" });
  await m.git("init -q --bare remote.git", { in: "." });
  await succeeds(m, ["team", "create", "--name", "laptop", "crew", m.path("remote.git"), "shop"]);
  return m;
}

test("a write says whether a team gets it, and status what is unsent", async () => {
  using m = await shared();
  expect(await m.ok("status")).toContain("Team crew: synced just now; nothing is unsent or held.");
  const screen = await onTerminal(m, "set PASS=2 PORT=3");
  expect(screen).toContain("base layer, for development, test, production; `envy sync` sends this to team crew\n");
  expect(screen).toContain("local layer, for development, production; no team gets this\n");
  expect(screen).not.toContain("shop");
  expect(await m.ok("status")).toContain("Unsent: ~PASS (base).");
  expect(JSON.parse(await m.ok("status --json")).teams).toMatchObject([
    { name: "crew", behind: false, unsent: [{ key: "PASS", layer: "base", action: "changed" }], held: [] },
  ]);
  for (const file of m.keyFiles()) rmSync(file);
  const { stdout, stderr } = await succeeds(m, "status");
  expect([stdout, stderr]).toEqual([expect.stringContaining("PASS"), expect.stringContaining("teams were left out")]);
});

test("check --fill keeps a member's answers from the team", async () => {
  using m = await shared();
  const terminal = new Terminal(m, [ENVY, "check", "--fill"]);
  await terminal.answer("MY_TOKEN:", "mine");
  expect([await terminal.status, await m.realm("shop:local")]).toEqual([0, { MY_TOKEN: "mine", PORT: "4000" }]);
});

test("a write to a new layer says how the team gets it", async () => {
  using m = await shared();
  const [, advice] = /no team gets this until you run `envy (.*)`/.exec(await onTerminal(m, "set -e test A=1"));
  await succeeds(m, advice);
  expect(await onTerminal(m, "set -e test A=2")).toContain("sends this to team crew");
});
