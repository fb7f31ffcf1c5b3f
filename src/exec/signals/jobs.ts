/** Job control and orphans: what a shell or init expects of the process that it thinks is the command. */

import { libc } from "../../base/libc";
import { canOpen } from "../../base/system";

const DARWIN = process.platform === "darwin";
const P_ALL = 0;
const P_PID = 1;
const WNOHANG = 1;
const WEXITED = 4;
const WSTOPPED = DARWIN ? 8 : 2;
const LINUX_WNOWAIT = 0x1000000;
const SIGSTOP = DARWIN ? 17 : 19;
const SIGTSTP = DARWIN ? 18 : 20;
/** Where siginfo_t keeps si_pid and si_status, in 32-bit words. */
const [SI_PID, SI_STATUS] = DARWIN ? [3, 5] : [4, 6];
const REAP_MS = 500;
const RESUME_MS = 1000;
/** A program that tidies up after Ctrl-Z and then stops itself with SIGSTOP does so within this time. */
const TIDY_MS = 2000;

export function hasControllingTerminal(): boolean {
  return canOpen("/dev/tty");
}

function waitid(kind: number, pid: number, options: number): Int32Array | undefined {
  const info = new Int32Array(32);
  return libc().waitid(kind, pid, info, options | WNOHANG) === 0 && info[SI_PID] !== 0 ? info : undefined;
}

let resumedAt = -Infinity;

/** Whether a SIGTSTP that envy is handling now is the one that it has just been stopped for. */
export function justResumed(): boolean {
  return performance.now() - resumedAt < RESUME_MS;
}

/** Stops envy, and returns once it is continued. */
export function suspend(wholeGroup: boolean): void {
  const listeners = process.listeners("SIGTSTP");
  process.removeAllListeners("SIGTSTP");
  if (wholeGroup) process.kill(0, "SIGTSTP");
  else libc().raise(SIGTSTP);
  resumedAt = performance.now();
  for (const listener of listeners) process.on("SIGTSTP", listener);
}

/**
 * Makes envy stop when the child does, and not before, so that the shell gets the terminal back at the right time.
 * A SIGSTOP from elsewhere is not followed, since its sender will continue only the child. With `stopBoth` it is:
 * on a terminal of its own, that is the only signal by which a child can stop itself. Returns what ends this.
 */
export function followStops(child: Bun.Subprocess, stopBoth?: () => void): () => void {
  let lastRequest = -Infinity;
  const onRequest = (): void => {
    lastRequest = performance.now();
    stopBoth?.();
  };
  const onChild = (): void => {
    const signal = waitid(P_PID, child.pid, WSTOPPED)?.[SI_STATUS];
    if (signal === undefined) return;
    if (stopBoth) {
      stopBoth();
    } else if (signal !== SIGSTOP || performance.now() - lastRequest < TIDY_MS) {
      suspend(false);
      child.kill("SIGCONT");
    }
  };
  process.on("SIGTSTP", onRequest);
  process.on("SIGCHLD", onChild);
  onChild();
  return () => {
    process.off("SIGTSTP", onRequest);
    process.off("SIGCHLD", onChild);
  };
}

/** As PID 1, envy adopts every orphan in the container, and each stays a zombie until it is waited for. */
export function reapOrphans(isOwn: (pid: number) => boolean): void {
  const reap = (): void => {
    for (;;) {
      const pid = waitid(P_ALL, 0, WEXITED | LINUX_WNOWAIT)?.[SI_PID];
      if (pid === undefined || isOwn(pid)) return;
      waitid(P_PID, pid, WEXITED);
    }
  };
  setInterval(reap, REAP_MS).unref();
}
