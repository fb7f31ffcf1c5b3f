/** Watching and disturbing envy's system calls, through strace. Only the main thread writes, so only it is traced. */
import { ENVY } from "./machine";

export const SYNCS = "fsync,fdatasync";
export const RENAMES = "?rename,?renameat,renameat2";

/** Runs envy under strace. The result has `calls`: a line for each, with the path of each descriptor. */
export async function traced(m, flags, args, options) {
  const result = await m.start(["strace", "-y", "-o", m.path("calls"), ...flags, ENVY, ...args.split(" ")], options)
    .done;
  return { ...result, calls: m.read("calls").split("\n") };
}

/** `fault` is `signal=KILL` or `error=EIO`, and strikes on entry to the nth of these calls. */
export function withFault(m, syscalls, fault, nth, args, options) {
  return traced(m, [`--trace=${syscalls}`, `--inject=${syscalls}:${fault}:when=${nth}`], args, options);
}

/**
 * Runs a command again and again, killed at each call that changes a file, and then at its exit.
 * `prepare` runs before each attempt. Returns what `observe` said after each kill.
 */
export async function killedAtEachWrite(m, args, prepare, observe, options) {
  const seen = [];
  for (const syscalls of ["pwrite64", SYNCS, "?unlink,unlinkat", RENAMES, "exit_group"]) {
    for (let nth = 1; ; nth++) {
      await prepare();
      const { status, stderr } = await withFault(m, syscalls, "signal=KILL", nth, args, options);
      if (status === 0) break;
      if (status !== "SIGKILL") throw new Error(`envy ${args}: status ${status}, stderr: ${stderr}`);
      seen.push(await observe());
    }
  }
  return seen;
}
