import { expect, test } from "bun:test";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";
import { SYNCS, withFault } from "../support/syscalls";

/** Runs a command with core files allowed, and prints the signal that ended it and whether it dumped one. */
const ending = (command) =>
  `ulimit -c unlimited; perl -e 'system @ARGV; print $? & 127, $? & 128 ? " core" : ""' ${command}`;

// busybox's shell ignores SIGQUIT, so not any sh will do.
needs("linux", "dash")("envy leaves no core file when it ends by its child's signal", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  expect((await m.sh(ending("dash -c 'kill -QUIT $$'"))).stdout).toBe("3 core");
  expect((await m.sh(ending("envy exec dev dash -c 'ulimit -c > limit; ulimit -c 0; kill -QUIT $$'"))).stdout).toBe(
    "3",
  );
  expect(m.read("limit")).toBe("unlimited\n");
});

needs("linux", "dash")("nor when Ctrl-\\ ends an export or a get that waits for its reader", async () => {
  using m = new Machine();
  await m.put("dev", { A: "x".repeat(200_000) });
  for (const args of ["export dev", "export dev fifo", "get dev/A"]) {
    const script = `exec 3<>fifo; (head -c1 <&3 >/dev/null; kill -QUIT $(cat pid)) & ${ending(`dash -c 'echo $$ > pid; exec envy ${args} > fifo'`)}`;
    expect([args, (await m.sh(`rm -f fifo; mkfifo fifo; ${script}`)).stdout]).toEqual([args, "3"]);
  }
});

needs("linux", "strace")("no signal leaves an export's plaintext in a temporary file", async () => {
  using m = new Machine();
  await m.ok("add dev A=1");
  for (const [syscalls, signal] of [
    [SYNCS, "KILL"],
    ["linkat", "TERM"],
    ["linkat", "INT"],
    ["linkat", "QUIT"],
  ]) {
    const { status } = await withFault(m, syscalls, `signal=${signal}`, 1, "export dev out");
    expect([status, m.files().filter((file) => file.endsWith(".tmp"))]).toEqual([`SIG${signal}`, []]);
  }
});

test("an edit that changes nothing ends quietly without a terminal", async () => {
  using m = new Machine({ EDITOR: "bun -e 0" });
  await m.ok("add dev A=1");
  expect(await m.ok("edit dev")).toBe("");
});
