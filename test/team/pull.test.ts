/** `--pull` receives, and sends nothing. */
import { expect } from "bun:test";
import { Crew, status, test } from "./support";

for (const pulling of ["sync --pull", "run --pull true"]) {
  test(`${pulling} takes the team's changes, and leaves an experiment unsent until a sync`, async () => {
    using crew = await Crew.start();
    const mate = await crew.member("mate");
    await crew.admin.ok("add app A=a1");
    await crew.admin.ok("sync");
    await mate.ok("link app");
    await mate.ok("add app B=experiment");
    const tip = crew.tip();
    // The second pull finds nothing to receive, and must not note that nothing is left to do.
    for (let again = 0; again < 2; again++) await mate.ok(pulling);
    expect(crew.tip()).toBe(tip);
    expect(await mate.realm("app")).toEqual({ A: "a1", B: "experiment" });
    expect((await status(mate)).unsent).toEqual([{ realm: "app", key: "B", action: "changed" }]);
    expect(await mate.ok("sync")).toBe("shop: sent: ~app/B\n");
  });
}

test("--pull is refused together with what sends", async () => {
  using crew = await Crew.start();
  for (const line of ["sync --pull --mine app", "run --pull --sync true"]) {
    expect(await crew.admin.fails(line, { status: 1 })).toContain("sends, and --pull does not");
  }
});
