/** A connection to the D-Bus session, over a Unix socket and nothing else. */
import type { Environment } from "../../base/paths";
import { fs } from "../../base/system";
import { type Call, formatCall, MAX_MESSAGE_BYTES, type Message, parseMessage, type WireValue } from "./wire";

/** With no name after DATA, the bus goes by the socket's credentials, which are right in a user namespace too. */
const GREETING = "\0AUTH EXTERNAL\r\nDATA\r\n";
/** This waits for the welcome: Flatpak's xdg-dbus-proxy before 0.1.6 loses its place if it comes sooner. */
const BEGIN = "BEGIN\r\n";
const WELCOME = /^DATA ?\r\nOK [0-9a-f]+\r\n/i;
const MAX_WELCOME_BYTES = 128;
/** For all the messages of one connection. */
const MAX_RECEIVED_BYTES = 8 * MAX_MESSAGE_BYTES;
const DAEMON = {
  destination: "org.freedesktop.DBus",
  path: "/org/freedesktop/DBus",
  interface: "org.freedesktop.DBus",
};
/** Ways to a bus that only libsecret takes. */
const OTHER_TRANSPORT = /(^|;)(autolaunch|tcp|nonce-tcp|unixexec):/;

export const NO_SESSION = "no session";
export const UNREACHABLE = "unreachable";
export const NOT_LOCAL = "not a local socket";
const NOT_UNDERSTOOD = "the answer was not understood";

/** The message is a D-Bus error's name, or one of the constants above. An error's text is dropped: it could be anything. */
export class BusError extends Error {}

/** The Unix sockets in a list of addresses. An abstract one starts with a NUL. */
export function socketsIn(addresses: string): string[] {
  const sockets: string[] = [];
  for (const address of addresses.split(";")) {
    if (!address.startsWith("unix:")) continue;
    for (const pair of address.slice("unix:".length).split(",")) {
      const prefix = pair.startsWith("path=") ? "" : pair.startsWith("abstract=") ? "\0" : undefined;
      if (prefix === undefined) continue;
      try {
        sockets.push(prefix + decodeURIComponent(pair.slice(pair.indexOf("=") + 1)));
      } catch {
        // It names no socket.
      }
    }
  }
  return sockets;
}

/** Where the session is when it has no address, as under cron. After `su`, the directory may still be another user's. */
function defaultSockets({ XDG_RUNTIME_DIR }: Environment): string[] {
  try {
    const user = process.geteuid?.();
    const path = `${XDG_RUNTIME_DIR || `/run/user/${user}`}/bus`;
    return fs().statSync(path).uid === user ? [path] : [];
  } catch {
    return [];
  }
}

interface Waiter {
  accepts(message: Message): boolean;
  signature: string;
  resolve(body: WireValue[]): void;
  reject(error: BusError): void;
}

/** Calls wait for `flush`, so that several go out in one write. Every failure is a BusError. */
export class Bus {
  #socket: Bun.Socket | undefined;
  #unsent: Uint8Array[] = [Buffer.from(BEGIN)];
  #unread: Buffer = Buffer.alloc(0);
  #received = 0;
  #welcomed = false;
  #serial = 0;
  #waiters: Waiter[] = [];
  #failure: BusError | undefined;

  constructor(env: Environment) {
    this.call({ ...DAEMON, member: "Hello", signature: "", body: [] }, "s");
    this.#connect(env);
  }

  async #connect(env: Environment): Promise<void> {
    const address = env.DBUS_SESSION_BUS_ADDRESS;
    const sockets = address ? socketsIn(address) : defaultSockets(env);
    const handlers: Bun.SocketHandler<undefined> = {
      open: (socket) => {
        this.#socket = socket;
        if (this.#failure) socket.terminate();
        else this.#write(Buffer.from(GREETING));
      },
      data: (_, chunk) => this.#receive(chunk),
      close: (socket) => {
        if (socket === this.#socket) this.close();
      },
      error: () => this.close(),
    };
    for (const unix of sockets) {
      try {
        await Bun.connect({ unix, socket: handlers });
        return;
      } catch {
        // The next may answer.
      }
    }
    // With only a display, GLib asks dbus-launch for that display's bus.
    if (address ? OTHER_TRANSPORT.test(address) : sockets.length === 0 && env.DISPLAY) this.close(NOT_LOCAL);
    else this.close(address || sockets.length > 0 ? UNREACHABLE : NO_SESSION);
  }

  #expect(signature: string, accepts: Waiter["accepts"]): Promise<WireValue[]> {
    const { promise, resolve, reject } = Promise.withResolvers<WireValue[]>();
    if (this.#failure) reject(this.#failure);
    else this.#waiters.push({ accepts, signature, resolve, reject });
    // A caller need not wait for an answer that turns out not to matter.
    promise.catch(() => {});
    return promise;
  }

  /** Resolves to the body of the answer, which has the signature `returns`. */
  call(call: Call, returns: string): Promise<WireValue[]> {
    const serial = ++this.#serial;
    this.#unsent.push(formatCall(serial, call));
    return this.#expect(returns, ({ kind, replyTo }) => replyTo === serial && (kind === "return" || kind === "error"));
  }

  /** Resolves to the body of the next such signal. */
  signal(path: string, member: string, signature: string): Promise<WireValue[]> {
    const rule = `type='signal',path='${path}',member='${member}'`;
    this.call({ ...DAEMON, member: "AddMatch", signature: "s", body: [rule] }, "");
    return this.#expect(signature, (got) => got.kind === "signal" && got.path === path && got.member === member);
  }

  flush(): void {
    if (this.#welcomed && !this.#failure && this.#unsent.length > 0) this.#write(Buffer.concat(this.#unsent.splice(0)));
  }

  #write(bytes: Buffer): void {
    // A few calls fit in any socket's buffer.
    if (this.#socket?.write(bytes) !== bytes.length) this.close();
  }

  #receive(chunk: Buffer): void {
    this.#received += chunk.length;
    this.#unread = Buffer.concat([this.#unread, chunk]);
    try {
      if (this.#received > MAX_RECEIVED_BYTES) throw new BusError(NOT_UNDERSTOOD);
      if (!this.#welcomed && !this.#readWelcome()) return;
      for (let message = parseMessage(this.#unread); message; message = parseMessage(this.#unread)) {
        this.#unread = this.#unread.subarray(message.size);
        this.#deliver(message);
      }
    } catch {
      this.close(NOT_UNDERSTOOD);
    }
  }

  #readWelcome(): boolean {
    const text = this.#unread.toString("latin1", 0, MAX_WELCOME_BYTES);
    const welcome = WELCOME.exec(text)?.[0];
    if (welcome === undefined) {
      if (text.length === MAX_WELCOME_BYTES || /REJECTED|ERROR/.test(text)) throw new BusError(NOT_UNDERSTOOD);
      return false;
    }
    this.#unread = this.#unread.subarray(welcome.length);
    this.#welcomed = true;
    this.flush();
    return true;
  }

  #deliver(message: Message): void {
    const waiter = this.#waiters.find(({ accepts }) => accepts(message));
    if (!waiter) return;
    this.#waiters = this.#waiters.filter((other) => other !== waiter);
    if (message.kind !== "error" && message.signature === waiter.signature) waiter.resolve(message.body);
    else waiter.reject(new BusError(/^\w+(\.\w+)+$/.test(message.errorName) ? message.errorName : NOT_UNDERSTOOD));
  }

  close(why = "the connection was closed"): void {
    if (this.#failure) return;
    this.#failure = new BusError(why);
    this.#socket?.terminate();
    for (const { reject } of this.#waiters.splice(0)) reject(this.#failure);
  }
}
