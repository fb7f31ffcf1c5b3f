/** The console that envy is attached to, whatever its stdin and stdout are. */
import { GENERIC_READ, GENERIC_WRITE, INVALID_HANDLE, kernel, OPEN_EXISTING, wide } from "./kernel";

const SHARED = 0x1 | 0x2;
/** Input modes: Ctrl-C as a signal, line editing and echo; and keys as the sequences that a POSIX terminal sends. */
const COOKED = 0x1 | 0x2 | 0x4;
const SEQUENCES_IN = 0x200;
const SEQUENCES_OUT = 0x1 | 0x4;

/** INPUT_RECORD, and the fields that it has for a key. */
const RECORD = { bytes: 20, type: 0, down: 4, repeats: 8, key: 10, unit: 14 };
const RECORDS = 1024;
const KEY_EVENT = 1;
const ALT_KEY = 0x12;
/** Older consoles refuse a write of much more. */
const WRITE_UNITS = 8192;

function open(name: "CONIN$" | "CONOUT$"): bigint | undefined {
  const handle = kernel().CreateFileW(wide(name), GENERIC_READ + GENERIC_WRITE, SHARED, null, OPEN_EXISTING, 0, 0);
  return handle === INVALID_HANDLE ? undefined : handle;
}

function modeOf(handle: bigint): number {
  const mode = new Uint32Array(1);
  kernel().GetConsoleMode(handle, mode);
  return mode[0] as number;
}

/** Tells consoles apart. It is 0 where there is none, or one that was made for nobody to see. */
export function consoleWindow(): bigint {
  return kernel().GetConsoleWindow();
}

function writeText(handle: bigint, text: string): boolean {
  // The pieces are whole characters.
  return (text.match(new RegExp(`.{1,${WRITE_UNITS}}`, "gsu")) ?? []).every((piece) =>
    kernel().WriteConsoleW(handle, wide(piece), piece.length, new Uint32Array(1), null),
  );
}

/** As text, since bytes would be read in the console's code page. Returns false where there is no console. */
export function writeToConsole(text: string): boolean {
  const screen = open("CONOUT$");
  if (screen === undefined) return false;
  const written = writeText(screen, text);
  kernel().CloseHandle(screen);
  return written;
}

/** The console without echo, line editing or Ctrl-C, until `close`. */
export class RawConsole {
  /** Whether escape sequences are acted on, and not shown. */
  readonly takesSequences: boolean;
  readonly #keys: bigint;
  readonly #screen: bigint;
  readonly #modes: [keys: number, screen: number];
  readonly #records = Buffer.alloc(RECORDS * RECORD.bytes);
  /** The two halves of a character may come in different reads. */
  readonly #decoder = new TextDecoder("utf-16le", { ignoreBOM: true });

  private constructor(keys: bigint, screen: bigint) {
    this.#keys = keys;
    this.#screen = screen;
    this.#modes = [modeOf(keys), modeOf(screen)];
    const raw = this.#modes[0] & ~COOKED;
    if (!kernel().SetConsoleMode(keys, raw | SEQUENCES_IN)) kernel().SetConsoleMode(keys, raw);
    this.takesSequences = kernel().SetConsoleMode(screen, this.#modes[1] | SEQUENCES_OUT) !== 0;
  }

  /** Returns undefined where there is no console. */
  static open(): RawConsole | undefined {
    const [keys, screen] = [open("CONIN$"), open("CONOUT$")];
    if (keys !== undefined && screen !== undefined) return new RawConsole(keys, screen);
    for (const handle of [keys, screen]) if (handle !== undefined) kernel().CloseHandle(handle);
    return undefined;
  }

  /** What has been typed since the last call, as UTF-8; undefined once the console has gone. */
  read(): Uint8Array | undefined {
    const count = new Uint32Array(1);
    if (!kernel().GetNumberOfConsoleInputEvents(this.#keys, count)) return undefined;
    if (count[0] && !kernel().ReadConsoleInputW(this.#keys, this.#records, RECORDS, count)) return undefined;
    const units: number[] = [];
    for (let at = 0; at < (count[0] as number) * RECORD.bytes; at += RECORD.bytes) {
      const field = (offset: number): number => this.#records.readUInt16LE(at + offset);
      // A character that the keyboard has no key for comes with the release of Alt.
      const typed = field(RECORD.type) === KEY_EVENT && (field(RECORD.down) || field(RECORD.key) === ALT_KEY);
      if (!typed || !field(RECORD.unit)) continue;
      for (let i = Math.max(field(RECORD.repeats), 1); i > 0; i--) units.push(field(RECORD.unit));
    }
    return Buffer.from(this.#decoder.decode(Uint16Array.from(units), { stream: true }));
  }

  write(text: string): void {
    writeText(this.#screen, text);
  }

  close(): void {
    [this.#keys, this.#screen].forEach((handle, i) => {
      kernel().SetConsoleMode(handle, this.#modes[i] as number);
      kernel().CloseHandle(handle);
    });
  }
}
