/** What a process inherits besides arguments and environment, and Bun.spawn would not pass on by itself. */

import { ifPossible } from "../../base/errors";
import { withFile } from "../../base/files";
import { libc } from "../../base/libc";
import { fs, isTerminal, listDescriptors, readLatin1, readLink } from "../../base/system";

const SIG_IGN = 1n;
/** Signals that `nohup` and shells ignore for a command. The numbers are the same on Linux and macOS. */
const IGNORABLE = [1, 2, 3, 15];
const SIGUSR = process.platform === "darwin" ? [30, 31] : [10, 12];

export interface Inheritance {
  /** Open descriptors above 2. */
  descriptors: number[];
  ignoredSignals: number[];
}

/** Bun marks every descriptor close-on-exec as it starts, so its own are known only by what they are. */
function isInherited(fd: number): boolean {
  try {
    if (process.platform === "linux") {
      return !/^anon_inode:|^\/proc\/\d+\/(fd|statm)$/.test(readLink(`/proc/self/fd/${fd}`));
    }
    const file = fs().fstatSync(fd);
    // A kqueue passes for a FIFO without permissions.
    return !file.isDirectory() && (file.mode & 0o777) !== 0;
  } catch {
    return false;
  }
}

function ignoreTest(): (signal: number) => boolean {
  try {
    // Quicker than loading libc, where there is a /proc.
    const mask = /SigIgn:\s*\w{8}(\w{8})/.exec(readLatin1("/proc/self/status"))?.[1] ?? "0";
    return (signal) => ((Number.parseInt(mask, 16) >>> (signal - 1)) & 1) === 1;
  } catch {
    const action = new BigUint64Array(32);
    return (signal) => libc().sigaction(signal, null, action) === 0 && action[0] === SIG_IGN;
  }
}

/** Call this before opening any file or handling any signal. */
export function captureInheritance(): Inheritance {
  if (process.platform === "win32") return { descriptors: [], ignoredSignals: [] };
  const descriptors = (ifPossible(listDescriptors) ?? []).filter((fd) => fd > 2 && isInherited(fd));
  return { descriptors, ignoredSignals: [...IGNORABLE, ...SIGUSR].filter(ignoreTest()) };
}

/** Lets go of envy's own copies, so that when the child closes a pipe or a lock, it is closed. */
export function releaseDescriptors({ descriptors }: Inheritance): void {
  if (process.platform === "win32" || !fs().existsSync("/dev/null")) return;
  // Only on Linux is it certain that none of the others is Bun's own.
  const others = process.platform === "linux" ? descriptors : [];
  withFile("/dev/null", "r+", (nothing) => {
    for (const fd of [0, 1, 2, ...others]) if (!isTerminal(fd)) libc().dup2(nothing, fd);
  });
}
