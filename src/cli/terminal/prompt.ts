/** Questions on the terminal itself, so that stdin and stdout stay free for data. */
import { EnvyError } from "../../base/errors";
import { writeAll } from "../../base/files";
import { libc } from "../../base/libc";
import { inTurn } from "../../base/one-at-a-time";
import { isTerminal } from "../../base/system";
import { KEY_POLL_MS, Keyboard, makeRaw } from "../../base/terminal";
import { strictUtf8 } from "../../base/text";
import { consoleWindow, RawConsole } from "../../base/windows/console";
import { dieBy } from "../exit";
import { reachForeground } from "./foreground";
import { LineEditor, withoutLoneNewline } from "./line-editor";
import { clearProgress } from "./output";

/** Input that follows Enter this closely is more of a paste. */
const PASTE_GAP_MS = 80;
const MARK_PASTES = "\x1b[?2004h";
const UNMARK_PASTES = "\x1b[?2004l";
const ENDING: NodeJS.Signals[] = ["SIGINT", "SIGTERM", "SIGHUP"];

/** A terminal in raw mode. */
interface Console {
  takesSequences: boolean;
  read: Keyboard["read"];
  write(text: string): void;
  close(): void;
}

function posixConsole(): Console | undefined {
  const keyboard = Keyboard.open();
  if (!keyboard) return undefined;
  const restore = makeRaw(keyboard.fd);
  return {
    takesSequences: true,
    read: () => keyboard.read(),
    write: (text) => writeAll(keyboard.fd, text),
    close() {
      restore();
      keyboard.close();
    },
  };
}

/** A program that hides its children gives each a console that nobody sees, where a question would wait for ever. */
function windowsConsole(): Console | undefined {
  return isTerminal(0) || consoleWindow() ? RawConsole.open() : undefined;
}

/** Reads one answer, or the signal that cut it short, and restores the terminal. */
async function converse(prompt: string): Promise<LineEditor | NodeJS.Signals | undefined> {
  clearProgress();
  const keyboard = process.platform === "win32" ? windowsConsole() : posixConsole();
  if (!keyboard) return undefined;
  const plain = process.env.TERM === "dumb" || !keyboard.takesSequences;
  const editor = new LineEditor();
  let signal: NodeJS.Signals | undefined;
  const onSignal = (received: NodeJS.Signals): void => {
    signal = received;
  };
  for (const name of ENDING) process.on(name, onSignal);
  try {
    keyboard.write(plain ? prompt : MARK_PASTES + prompt);
    for (let quiet = 0; !signal && editor.state !== "ended" && (editor.state !== "entered" || quiet < PASTE_GAP_MS); ) {
      const input = keyboard.read();
      if (input) editor.feed(input);
      if (!input) signal = "SIGHUP";
      else if (editor.state === "interrupted") signal = "SIGINT";
      else if (input.length > 0) quiet = 0;
      else {
        await Bun.sleep(KEY_POLL_MS);
        quiet += KEY_POLL_MS;
      }
      if (quiet >= PASTE_GAP_MS) editor.pause();
    }
    if (signal !== "SIGHUP") keyboard.write(plain ? "\r\n" : `${UNMARK_PASTES}\r\n`);
  } finally {
    keyboard.close();
    for (const name of ENDING) process.off(name, onSignal);
  }
  return signal ?? editor;
}

/** Resolves to undefined where there is no terminal. Ctrl-C ends envy by SIGINT. */
async function ask(prompt: string): Promise<LineEditor | undefined> {
  // Before the turn, which a stopped job would keep from everyone else.
  if (process.platform !== "win32") reachForeground();
  // A terminal belongs to one session, so a question on another one holds nobody up.
  const terminal = process.platform === "win32" ? `console-${consoleWindow()}` : `terminal-${libc().getsid(0)}`;
  const answer = await inTurn(terminal, () => converse(prompt));
  return typeof answer === "string" ? dieBy(answer) : answer;
}

/** Asks without echo. Resolves to undefined where there is no terminal. */
export async function askSecret(prompt: string): Promise<string | undefined> {
  const editor = await ask(prompt);
  if (!editor) return undefined;
  const text = strictUtf8(editor.bytes);
  if (text === undefined) {
    throw new EnvyError("INVALID", "what was typed is not UTF-8 text", "set the terminal to UTF-8");
  }
  if (text === "" && editor.state === "ended") throw new EnvyError("INVALID", "nothing was entered");
  return withoutLoneNewline(text);
}

/** Enter alone gives the `usual` answer. Without a terminal the answer is no. */
export async function confirm(question: string, usual = true): Promise<boolean> {
  const editor = await ask(`${question} ${usual ? "[Y/n]" : "[y/N]"} `);
  if (editor?.state !== "entered") return false;
  const answer = Buffer.from(editor.bytes).toString().trim();
  return answer === "" ? usual : /^(y|yes)$/i.test(answer);
}
