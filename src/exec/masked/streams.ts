/** Masking where the child keeps envy's stdin and controlling terminal, and only its output takes a detour. */
import { closeSync, fstatSync, write } from "node:fs";
import { ioError, systemCode } from "../../base/errors";
import { openPipe } from "../../base/libc";
import { isTerminal } from "../../base/system";
import { Masker } from "../../match/mask";
import type { Matcher } from "../../match/matcher";
import { type Launch, spawnChild } from "../spawn/spawn";
import { type Channel, outputTerminal } from "./output-terminal";

/** How long, in all, to wait for output from background processes that outlive the child. */
export const LINGER_MS = 1000;

export interface Running {
  child: Bun.Subprocess;
  /** Settles when the child has ended and its output has been passed on. */
  finished: Promise<unknown>;
  /** What stops the child together with envy, where the child is in a session of its own. */
  stopBoth?: () => void;
}

/** Off the main thread, so that signals are still relayed while a reader stalls. */
async function send(fd: number, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const { promise, resolve, reject } = Promise.withResolvers<number>();
    write(fd, bytes, done, bytes.length - done, null, (error, size) => (error ? reject(error) : resolve(size)));
    try {
      done += await promise;
    } catch (error) {
      if (systemCode(error) !== "EAGAIN") throw error;
      await Bun.sleep(1);
    }
  }
}

/** Reads no more until the last piece is written, which is what holds a fast child to a slow reader's pace. */
async function pump(
  source: ReadableStream<Uint8Array>,
  fd: number,
  masker: Masker,
  exited: Promise<unknown>,
  close: () => void,
): Promise<void> {
  const reader = source.getReader();
  let patience = Infinity;
  let waitingSince = 0;
  let timer: Timer | undefined;
  const startWaiting = (): void => {
    waitingSince = performance.now();
    if (patience < Infinity) timer = setTimeout(() => reader.cancel().catch(() => {}), Math.max(patience, 1));
  };
  exited.then(() => {
    patience = LINGER_MS;
    if (waitingSince) startWaiting();
  });
  try {
    while (patience > 0) {
      startWaiting();
      const { value } = await reader.read();
      clearTimeout(timer);
      patience -= performance.now() - waitingSince;
      waitingSince = 0;
      if (!value) break;
      await send(fd, masker.push(value));
    }
    await send(fd, masker.end());
  } catch (error) {
    // Closing our end below gives the child the broken pipe that it would have met itself.
    if (systemCode(error) !== "EPIPE") throw ioError("cannot write the command's output", error);
  } finally {
    await reader.cancel().catch(() => {});
    close();
  }
}

function pipe(): Channel {
  const [ours, theirs] = openPipe();
  return {
    theirs,
    open() {
      closeSync(theirs);
      return { stream: Bun.file(ours).stream(), close: () => closeSync(ours) };
    },
  };
}

export function sameDestination(a: number, b: number): boolean {
  const [first, second] = [fstatSync(a, { bigint: true }), fstatSync(b, { bigint: true })];
  return first.dev === second.dev && first.ino === second.ino;
}

async function settle(child: Bun.Subprocess, pumps: Promise<void>[]): Promise<void> {
  const results = await Promise.allSettled([...pumps, child.exited]);
  for (const result of results) if (result.status === "rejected") throw result.reason;
}

export function runOnStreams(launch: Launch, matcher: Matcher): Running {
  if (process.platform === "win32") {
    const child = spawnChild(launch, "pipe");
    const sources = [child.stdout, child.stderr] as ReadableStream<Uint8Array>[];
    const pumps = sources.map((source, i) => pump(source, i + 1, new Masker(matcher), child.exited, () => {}));
    return { child, finished: settle(child, pumps) };
  }
  // After 2>&1 one channel serves both, which keeps their order.
  const fds = sameDestination(1, 2) ? [1] : [1, 2];
  const channels = fds.map((fd) => (isTerminal(fd) && outputTerminal(fd)) || pipe());
  const child = spawnChild(launch, { stdout: channels[0]?.theirs, stderr: channels.at(-1)?.theirs });
  const pumps = channels.map((channel, i) => {
    const { stream, close } = channel.open(child.exited);
    return pump(stream, i + 1, new Masker(matcher), child.exited, close);
  });
  return { child, finished: settle(child, pumps) };
}
