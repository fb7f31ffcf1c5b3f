/** Reading a shell script that only sets variables. Nothing is run: any other statement is refused. */
import { unixLines } from "../encoding";
import type { Lookup } from "../references/evaluate";
import { Scope } from "./expand";
import { Cursor, matchAt } from "./lines";
import { lineError, MAX_ENTRIES, Parsed } from "./parsed";
import { readWord } from "./shell-word";
import { strayLine } from "./stray";
import { WrapWatch } from "./wrapped";

const BLANKS = /[ \t\r]*/y;
const CONTINUATION = /\\\r?\n/y;
const END = /[\n;#]|&&|$/y;
const OPTIONS = /set(?:[ \t]+(?:[-+][aeuxv]*o[ \t]+[a-z]+|[-+][aeuxv]+)){1,8}(?=[\s;]|$)/y;
const DECLARATION = /(?:export|readonly|declare|typeset)(?:[ \t]+-[-xrgi]+(?:10)?){0,4}(?=[ \t])/y;
const NAME = /[A-Za-z_]\w*(?:\+?=|(?=[\s;]|$))/y;
/** What envy's shell export puts around a name that zsh keeps for itself. */
const GUARD_OPENING = /if \[ -z "\$\{ZSH_VERSION-\}" \]; then /y;
const GUARD_CLOSING = /; else echo 'envy: [^'\n]*' >&2; fi/y;

function atEnd(cursor: Cursor): boolean {
  do cursor.take(BLANKS);
  while (cursor.take(CONTINUATION));
  return matchAt(END, cursor.text, cursor.at) !== null;
}

/** Reads statements into `parsed`. */
export class Script {
  readonly #cursor: Cursor;
  readonly #parsed: Parsed;
  readonly #scope: Scope | undefined;
  readonly #watch: WrapWatch;
  #words = 0;

  constructor(cursor: Cursor, parsed: Parsed, scope: Scope | undefined, watch: WrapWatch) {
    this.#cursor = cursor;
    this.#parsed = parsed;
    this.#scope = scope;
    this.#watch = watch;
  }

  #count(): void {
    // A variable may be named once more, to export it.
    if (++this.#words > 2 * MAX_ENTRIES) throw lineError(this.#cursor.line, "more than 400,000 statements");
  }

  #assign(name: string, line: number, isInteger: boolean): void {
    const cursor = this.#cursor;
    const key = name.replace(/\+?=$/, "");
    if (cursor.next === "(") throw lineError(line, `${key}: an array, which an environment cannot hold`);
    const before = name.endsWith("+=") ? (this.#scope ?? this.#parsed.variables).get(key) : "";
    if (before === undefined) throw lineError(line, `${key}: += adds to a value that is not set`);
    const start = cursor.at;
    const value = before + readWord(cursor, { line, key }, this.#scope);
    if (isInteger && (before || !/^(0|-?[1-9]\d*)$/.test(value))) {
      throw lineError(line, `${key}: the value is arithmetic, and envy runs nothing`, "write the number");
    }
    this.#parsed.add(line, key, value, name.endsWith("+="));
    this.#watch.saw(line, key, cursor.text.slice(start, cursor.at));
  }

  #statement(): void {
    const cursor = this.#cursor;
    this.#count();
    if (atEnd(cursor) || (cursor.take(OPTIONS) && atEnd(cursor))) return;
    const guarded = cursor.take(GUARD_OPENING);
    const declaration = cursor.take(DECLARATION);
    for (let first = true; !atEnd(cursor); first = false) {
      const { line, at } = cursor;
      const name = cursor.take(NAME);
      if (name?.endsWith("=")) this.#assign(name, line, /-\w*i/.test(declaration ?? ""));
      else if (!name || !declaration) {
        if (first) throw strayLine(cursor.text, at, line);
        const hint = "put quotes around a value with a space or any of ; & | < > ( ) in it";
        throw lineError(line, "a command follows the value, and envy runs nothing", hint);
      } else {
        this.#count();
        // `export -p` lists names that are not set, as `declare -x OLDPWD`.
        if (declaration !== "export" || this.#parsed.variables.has(name)) continue;
        this.#parsed.warn(line, "export", "name-alone");
      }
    }
    if (guarded && !cursor.take(GUARD_CLOSING)) throw lineError(cursor.line, "an if, and envy runs nothing");
  }

  /** Reads up to the end of a line, or of the last one that quotes and backslashes join to it. */
  readLine(): void {
    const cursor = this.#cursor;
    do this.#statement();
    while (cursor.take(/;|&&/y));
    if (!atEnd(cursor)) throw strayLine(cursor.text, cursor.at, cursor.line);
    cursor.takeLine();
  }
}

/** A CR between quotes belongs to the value, unless the whole file was saved with such line ends. */
function withoutSavedLineEnds(text: string): string {
  return /(?:^|[^\r])\n/.test(text) ? text : unixLines(text);
}

/** With `environment`, references are resolved: from earlier lines first, then from there. */
export function parseShell(text: string, environment?: Lookup): Parsed {
  const parsed = new Parsed();
  const cursor = new Cursor(withoutSavedLineEnds(text));
  const watch = new WrapWatch(parsed);
  const script = new Script(cursor, parsed, environment && new Scope(parsed.variables, environment), watch);
  while (cursor.toStatement("#")) {
    watch.check(cursor);
    script.readLine();
  }
  return parsed;
}
