/** Only the foreground may read a terminal, and an interactive shell runs `<(envy …)` outside of it. */
import { readFileSync, readlinkSync } from "node:fs";
import { EnvyError, ifPossible } from "../../base/errors";
import { listDirectory } from "../../base/files";
import { libc } from "../../base/libc";
import { isForeground, Keyboard } from "../../base/terminal";

/** A process that has ended or is another user's tells nothing, and nor does a system without /proc. */
function statOf(pid: string): { parent: string; group: number } {
  const stat = ifPossible(() => readFileSync(`/proc/${pid}/stat`, "latin1")) ?? "";
  const [, parent = "0", group] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return { parent, group: Number(group) };
}

const targetOf = (pid: string, fd: string): string => ifPossible(() => readlinkSync(`/proc/${pid}/fd/${fd}`)) ?? "";

/** Whether a process of that group holds the pipe that envy, or a shell above it, writes to. Only Linux tells. */
function isAwaitedBy(group: number): boolean {
  const outputs = new Set<string>();
  for (let pid = String(process.pid); pid !== "0"; pid = statOf(pid).parent) {
    if (statOf(pid).group === group) break;
    if (targetOf(pid, "1").startsWith("pipe:")) outputs.add(targetOf(pid, "1"));
  }
  const members = listDirectory("/proc").filter((pid) => /^\d/.test(pid) && statOf(pid).group === group);
  return members.some((pid) => listDirectory(`/proc/${pid}/fd`).some((fd) => outputs.has(targetOf(pid, fd))));
}

/** Returns once envy may ask on its terminal, or has none. A job in the background is stopped until `fg`. */
export function reachForeground(): void {
  const keyboard = Keyboard.open();
  if (!keyboard) return;
  try {
    const { fd } = keyboard;
    const group = libc().tcgetpgrp(fd);
    if (group < 0 || isForeground(fd)) return;
    if (isAwaitedBy(group) && libc().setpgid(0, group) === 0) return;
    // This is what stops a job. It fails where no shell would ever continue it.
    libc().tcdrain(fd);
    if (isForeground(fd)) return;
    const hint = "run envy in the foreground, and not inside <(…); or set ENVY_PASSPHRASE";
    throw new EnvyError("KEY_UNAVAILABLE", "cannot ask a question from the background", hint);
  } finally {
    keyboard.close();
  }
}
