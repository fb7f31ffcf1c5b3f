/** Masking where the child keeps envy's stdin and controlling terminal, and only its output takes a detour. */
import { closeSync, constants, fstatSync, openSync, read, write } from "node:fs";
import { ioError, systemCode } from "../base/errors";
import { libc, openPipe } from "../base/libc";
import { isTerminal, makeRaw, resizeTerminal, terminalSize } from "../base/terminal";
import { Masker } from "./mask";
import type { Matcher } from "./matcher";
import { type Launch, spawnChild } from "./spawn";

/** How long, in all, to wait for output from background processes that outlive the child. */
export const LINGER_MS = 1000;

export interface Running {
  child: Bun.Subprocess;
  /** Settles when the child has ended and its output has been passed on. */
  finished: Promise<unknown>;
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

/** What a terminal has to read. Bun.file would reopen it by name, which for a master makes a new terminal. */
export function terminalStream(fd: number): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const buffer = Buffer.allocUnsafe(4096);
      for (;;) {
        const { promise, resolve } = Promise.withResolvers<number | undefined>();
        // A terminal reports its end as an error.
        read(fd, buffer, 0, buffer.length, null, (error, size) =>
          resolve(systemCode(error) === "EAGAIN" ? undefined : error ? 0 : size),
        );
        const size = await promise;
        if (size !== undefined) return size > 0 ? controller.enqueue(buffer.subarray(0, size)) : controller.close();
        await Bun.sleep(10);
      }
    },
  });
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

/** A terminal for output only. It is raw, because the real one behind it does the newline translation. */
function openOutputTerminal(real: number): [number, number] {
  const flags = constants.O_RDWR | constants.O_NOCTTY;
  const master = libc().posix_openpt(flags);
  if (master < 0 || libc().grantpt(master) !== 0 || libc().unlockpt(master) !== 0) return openPipe();
  const slave = openSync(String(libc().ptsname(master)), flags);
  makeRaw(slave);
  const resize = (): void => resizeTerminal(master, terminalSize(real));
  resize();
  process.on("SIGWINCH", resize);
  return [master, slave];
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
  const channels = (sameDestination(1, 2) ? [1] : [1, 2]).map((fd) => {
    const [ours, theirs] = isTerminal(fd) ? openOutputTerminal(fd) : openPipe();
    return { fd, ours, theirs };
  });
  const child = spawnChild(launch, { stdout: channels[0]?.theirs, stderr: channels.at(-1)?.theirs });
  const pumps = channels.map(({ fd, ours, theirs }) => {
    closeSync(theirs);
    const source = isTerminal(ours) ? terminalStream(ours) : Bun.file(ours).stream();
    return pump(source, fd, new Masker(matcher), child.exited, () => closeSync(ours));
  });
  return { child, finished: settle(child, pumps) };
}
