/**
 * Everything that envy prints. Data goes to stdout and diagnostics to stderr, and no diagnostic holds a value.
 * It never touches process.stdout, which is slow to set up and makes a pipe non-blocking for children too.
 */
import { ioError, systemCode } from "../../base/errors";
import { writeAll } from "../../base/files";
import { isTerminal } from "../../base/system";
import { unicodeEscape } from "../../base/text";

const PROGRESS_AFTER_MS = 300;
const ERASE_LINE = "\r\x1b[K";
const NAMED_ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Nobody reads stdout any more, as after `| head`. That ends envy quietly. */
export class ReaderGone extends Error {}

let progressShown = false;

function toStderr(text: string): void {
  try {
    writeAll(2, text);
  } catch {
    // There is nowhere left to complain.
  }
}

export function clearProgress(): void {
  if (progressShown) toStderr(ERASE_LINE);
  progressShown = false;
}

/** One line on a terminal, which the next output replaces. Counts appear only once the work has taken a while. */
export function showProgress(label: string, done?: number, total?: number): void {
  if (done !== undefined && performance.now() < PROGRESS_AFTER_MS) return;
  if (!isTerminal(2) || process.env.TERM === "dumb") return;
  const counts = done === undefined ? "…" : total === undefined ? ` ${done}` : ` ${done} of ${total}`;
  toStderr(`${ERASE_LINE}${label}${counts}`);
  progressShown = true;
}

export function show(data: string | Uint8Array): void {
  clearProgress();
  try {
    writeAll(1, data);
  } catch (error) {
    throw systemCode(error) === "EPIPE" ? new ReaderGone() : ioError("cannot write to stdout", error);
  }
}

export function showLines(lines: string[]): void {
  show(lines.map((line) => `${line}\n`).join(""));
}

export function showJson(data: unknown): void {
  show(`${JSON.stringify(data)}\n`);
}

/** Control characters, and those that reverse the direction of text, as visible escapes. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => NAMED_ESCAPES[character] ?? unicodeEscape(character),
  );
}

/** Lines with stored text in them. On a terminal, that text cannot move the cursor or retitle the window. */
export function showTable(lines: string[]): void {
  showLines(isTerminal(1) ? lines.map(escapeControls) : lines);
}

export function showNotice(text: string): void {
  clearProgress();
  toStderr(`envy: ${escapeControls(text)}\n`);
}

/** The lines that a notice has announced. */
export function showIndented(lines: string[]): void {
  toStderr(lines.map((line) => `    ${escapeControls(line)}\n`).join(""));
}

export function showHint(text: string): void {
  clearProgress();
  toStderr(`hint: ${escapeControls(text)}\n`);
}

export function showError({ message, hint }: { message: string; hint?: string }): void {
  showNotice(message);
  if (hint) showHint(hint);
}

/** What a command has changed, for a person. A script gets silence. */
export function showDone(text: string): void {
  clearProgress();
  if (isTerminal(2)) toStderr(`${escapeControls(text)}\n`);
}
