import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { Machine } from "../support/machine";

test("add --generate stores random bytes as base64url, prints nothing, and replaces only with --force", async () => {
  using m = new Machine();
  expect(await m.ok("add --generate dev A B")).toBe("");
  const first = await m.realm("dev");
  expect([first.A, first.B].map((value) => /^[\w-]{43}$/.test(value))).toEqual([true, true]);
  expect(first.A).not.toBe(first.B);
  expect(await m.fails("add --generate dev C A")).toContain("a different value is stored for dev/A");
  expect(await m.realm("dev")).toEqual(first);
  await m.ok("add --generate --force --length 64 dev A");
  expect(Buffer.from((await m.realm("dev")).A, "base64url").length).toBe(64);
  const slips = [
    "--generate dev",
    "--generate dev D 64",
    "--generate dev D=1",
    "--length 8 dev D=1",
    "--force dev D=1",
  ];
  for (const words of [...slips, ...["0", "1.5", "x", "4097"].map((length) => `--generate --length ${length} dev D`)]) {
    await m.fails(`add ${words}`, { status: 1 });
  }
});

test("list --find lists the names that contain a text, in any case, without the data key", async () => {
  using m = new Machine();
  await m.put("dev", { STRIPE_KEY: "1", PORT: "stripe", ÉTÉ: "3" });
  await m.put("stripe/test", { A: "1" });
  for (const file of m.keyFiles()) rmSync(file);
  expect(await m.ok("list --find Stripe")).toBe("dev/STRIPE_KEY\nstripe/test/A\n");
  expect(await m.ok("list --find stripe --json dev")).toBe('["dev/STRIPE_KEY"]\n');
  expect([await m.ok("list --find v/été"), await m.ok("list --find %")]).toEqual(["dev/ÉTÉ\n", ""]);
  await m.fails("list -d --find stripe", { status: 1 });
});
