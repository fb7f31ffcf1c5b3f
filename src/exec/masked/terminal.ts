/** Masking for an interactive child: it gets a terminal of its own, and envy carries keys in and output out. */
import { readFileSync } from "node:fs";
import { writeAll } from "../../base/files";
import { isTerminal } from "../../base/system";
import { ISIG, isForeground, KEY_POLL_MS, Keyboard, makeRaw, terminalSize } from "../../base/terminal";
import { Masker } from "../../match/mask";
import type { Matcher } from "../../match/matcher";
import { suspend } from "../signals/jobs";
import type { Relay } from "../signals/relay";
import { type Launch, spawnChild } from "../spawn/spawn";
import { LINGER_MS, type Running, sameDestination } from "./streams";

const [CTRL_C, CTRL_Z] = [0x03, 0x1a];

/** Whether the keyboard is envy's to take: not in a pipeline, whose pager needs it, nor in the background. */
export function ownsTerminal(): boolean {
  if (process.platform === "win32" || ![0, 1, 2].every(isTerminal) || !sameDestination(1, 2)) return false;
  return isForeground(0);
}

/** The process group that has the keyboard on the child's terminal. */
function foregroundGroup(pid: number): number {
  try {
    if (process.platform !== "linux") {
      return Number(Bun.spawnSync(["/bin/ps", "-o", "tpgid=", "-p", `${pid}`], { env: {} }).stdout);
    }
    const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
    return Number(stat.slice(stat.lastIndexOf(")") + 2).split(" ")[5]);
  } catch {
    return 0;
  }
}

export function runOnTerminal(launch: Launch, matcher: Matcher, relay: Relay): Running {
  const masker = new Masker(matcher);
  const closed = Promise.withResolvers<void>();
  const show = (bytes: Uint8Array): void => {
    try {
      writeAll(1, bytes);
    } catch {
      // The terminal has hung up, and the SIGHUP that comes with that is relayed.
    }
  };
  const child = spawnChild(launch, {
    terminal: { ...terminalSize(1), data: (_, bytes) => show(masker.push(bytes)), exit: () => closed.resolve() },
  });
  const terminal = child.terminal as Bun.Terminal;
  const keyboard = Keyboard.open();
  /** Set while envy has the keyboard: not after Ctrl-Z and bg. */
  let restore: (() => void) | undefined = makeRaw(0);
  const release = (): void => {
    restore?.();
    restore = undefined;
  };
  const resize = (): void => {
    const { cols, rows } = terminalSize(1);
    if (!terminal.closed) terminal.resize(cols, rows);
  };
  process.on("SIGWINCH", resize);

  // The child leads its own session, where the kernel discards a terminal's stop signal. So envy does the stopping.
  const stopBoth = (): void => {
    process.kill(-child.pid, "SIGSTOP");
    release();
    suspend(true);
    process.kill(-child.pid, "SIGCONT");
  };
  const onKeys = (keys: Uint8Array): void => {
    if (terminal.closed) return;
    const special = keys.includes(CTRL_C) || keys.includes(CTRL_Z);
    const signalsChild = special && terminal.localFlags & ISIG && foregroundGroup(child.pid) === child.pid;
    // The script that runs envy must see Ctrl-C as well, or it would go on to its next command.
    if (signalsChild && keys.includes(CTRL_C)) relay.signalOthers("SIGINT");
    terminal.write(keys.filter((key) => !signalsChild || key !== CTRL_Z));
    if (signalsChild && keys.includes(CTRL_Z)) stopBoth();
  };
  const nextKeys = (): Uint8Array | undefined => {
    if (!isForeground(0)) return undefined;
    if (!restore) {
      restore = makeRaw(0);
      resize();
    }
    return keyboard?.read();
  };
  const timer = setInterval(() => {
    for (let keys = nextKeys(); keys?.length; keys = nextKeys()) onKeys(keys);
  }, KEY_POLL_MS);

  const finish = async (): Promise<void> => {
    await child.exited;
    clearInterval(timer);
    await Promise.race([closed.promise, Bun.sleep(LINGER_MS)]);
    show(masker.end());
    release();
  };
  return { child, finished: finish(), stopBoth };
}
