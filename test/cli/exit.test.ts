import { expect } from "bun:test";
import { Machine } from "../support/machine";
import { linux } from "../support/needs";

/** Runs a command with core files allowed, and prints the signal that ended it and whether it dumped one. */
const ending = (command) =>
  `ulimit -c unlimited; perl -e 'system @ARGV; print $? & 127, $? & 128 ? " core" : ""' ${command}`;

linux("envy leaves no core file when it ends by its child's signal", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  expect((await m.sh(ending("sh -c 'kill -QUIT $$'"))).stdout).toBe("3 core");
  expect((await m.sh(ending("envy exec dev sh -c 'ulimit -c > limit; ulimit -c 0; kill -QUIT $$'"))).stdout).toBe("3");
  expect(m.read("limit")).toBe("unlimited\n");
});
