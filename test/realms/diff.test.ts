import { expect, test } from "bun:test";
import { Machine, printed } from "../support/machine";

test("diff", async () => {
  using m = new Machine();
  await m.ok("add a ONLY_A=1 SAME=1 X=old");
  await m.ok("add b ONLY_B=2 SAME=1 X=new");
  const differs = (stdout) => ({ status: 1, stdout, stderr: "" });
  expect(await m.envy("diff a b")).toEqual(differs("- ONLY_A\n+ ONLY_B\n~ X\n"));
  expect(await m.envy("diff -d a b")).toEqual(differs('- ONLY_A   "1"\n+ ONLY_B   "2"\n~ X   "old" -> "new"\n'));
  expect(await m.envy("diff --json a/X b/X")).toEqual(differs('[{"key":"X","action":"changed"}]\n'));
  expect(await m.envy("diff --json a a")).toEqual(printed("[]\n"));
  m.write(".env.example", "ONLY_A=\nSAME=\nX=\nMISSING=\n");
  expect(await m.envy("diff --keys a --file .env.example")).toEqual(differs("+ MISSING\n"));
  await m.fails("diff a nope");
  await m.fails("diff a", { status: 1 });
});
