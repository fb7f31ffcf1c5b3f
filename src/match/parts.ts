/** The parts of a value that are secret by themselves, since programs print them without the rest. */

import { parseJson } from "../base/shape";
import { percentDecoded } from "../base/text";
import { BARE_USER_INFO, isSecret, isSecretName } from "./secret";

const LONG_LINE = 16;
const MAX_DEPTH = 64;
/** A secret has dozens of spellings. Those past this number in one value get only the few of a line. */
const MAX_SECRETS = 1000;

/** Lines that every file of a kind has. Matching them would hide nothing, and find every other such file. */
const SHARED_LINES = [
  /^-{4,5} ?(BEGIN|END) /,
  /^(Proc-Type|Version|Comment|Hash|Encryption|Public-Lines|Private-Lines|PuTTY-User-Key-File-\d): /,
  // How every OpenSSH key without a passphrase starts, and the names of elliptic curves.
  /^b3BlbnNzaC1rZXktdjEAAAAABG5vbmU[\w+/]{1,39}$/,
  /^(BggqhkjOPQMB.w|BgUrgQQA..)=*$/,
  /^(#!\/|<\?xml |<!DOCTYPE |<\/?[\w:.-]+\/?>$|\[[\w .-]+\]$|[\w"' .-]+:\s*[[{|>-]*$)/,
];
const NAMED_LINE = /^(?:- |export )?["']?([\w.-]+)["']?\s*(?::\s|=)\s*(?!=)(.+)$/s;

const USER_INFO = /:\/\/([^\s/:@]*)(?::(\S*))?@/;
const PARAMETER = /(?:^|[\s;,?&])([A-Za-z][\w.-]{0,63})[ \t]*=[ \t]*/g;
const ENCLOSED = /^(?:\{((?:[^}]|\}\})*)\}|"((?:[^"]|"")*)"|'((?:[^'\\]|\\.|'')*)')/;
const MAX_PASSWORD = 2048;
/** Passwords of development set-ups. They are common words in any log or source tree. */
const PLACEHOLDER = /^(password|passwd|secret|changeme|example|postgres|default|123456(78)?|\$\{.*\})$/i;

/** Has a long run of characters that are no words and no mere number. */
function looksRandom(text: string): boolean {
  return (text.match(/[A-Za-z\d+/]{20,}/g) ?? []).some((run) => /\D/.test(run) && isSecret("", `/${run}`));
}

/** Stricter than the rule for a whole value: a document's ids and addresses are in many harmless places. */
function isSecretField(name: string, value: string): boolean {
  return isSecretName(name) ? !/^(true|false|disabled|required|optional)$/i.test(value) : looksRandom(value);
}

function decoded(text: string): string[] {
  return [text, percentDecoded(text), percentDecoded(text.replaceAll("+", " "))];
}

function urlPasswords(value: string): string[] {
  const found = value.split(/[\s"<>]|[,;](?=\w+:\/\/)/).flatMap((word) => {
    const [, user = "", password] = USER_INFO.exec(word.slice(0, 4 * MAX_PASSWORD)) ?? [];
    // A token may stand in the place of the user.
    const token = looksRandom(user) ? [user] : [];
    if (password === undefined || password === user || /^\d{1,5}[/?]/.test(password)) return token;
    // People leave @ and / unencoded, so the password may end at the last @, or at the last before the path.
    return [...token, password, /^[^/?]*(?=@)/.exec(password)?.[0] ?? password];
  });
  return [...found, ...(BARE_USER_INFO.exec(value.slice(0, MAX_PASSWORD))?.slice(1).filter(Boolean) ?? [])].flatMap(
    decoded,
  );
}

/** `Password=…;` in a connection string, `password='…'` for libpq, and `?token=…` in a URL. */
function parameterPasswords(value: string): string[] {
  const found: string[] = [];
  for (const { 0: head, 1: name = "", index } of value.matchAll(PARAMETER)) {
    if (found.length >= MAX_SECRETS) break;
    if (!isSecretName(name)) continue;
    const [rest = ""] = value.slice(index + head.length, index + head.length + MAX_PASSWORD).split(/[\r\n]/, 1);
    const enclosed = ENCLOSED.exec(rest)?.slice(1).find(Boolean);
    if (enclosed) found.push(enclosed, enclosed.replace(/\\(.)|(["'}])\2/g, "$1$2"));
    else if (/^[?&]/.test(head)) found.push(...decoded(rest.split(/[&#\s"]/, 1)[0] as string));
    else found.push(...[/;/, /;|[\s,]\w+=/].map((end) => (rest.split(end, 1)[0] as string).trim().replace(/,$/, "")));
  }
  return found.filter((password) => isSecretField("password", password));
}

export class Parts {
  /** Passwords and fields, which a program handles as it would a whole value. */
  readonly secrets = new Set<string>();
  readonly lines = new Set<string>();

  constructor(value: string) {
    this.#takeApart(value, 0);
  }

  #addSecret(secret: string): void {
    if (PLACEHOLDER.test(secret)) return;
    // JSON can spell half a surrogate pair, which has no URL encoding.
    (this.secrets.size < MAX_SECRETS ? this.secrets : this.lines).add(secret.toWellFormed());
  }

  #takeApart(value: string, depth: number): void {
    const document = /^\s*[{[]/.test(value) ? parseJson(value) : undefined;
    if (document !== undefined) this.#walk("", document, depth + 1);
    else if (/[@=]/.test(value)) {
      for (const password of [...urlPasswords(value), ...parameterPasswords(value)]) this.#addSecret(password);
    }
    // A key is often stored on one line with \n in it, which the program turns into line breaks.
    const lines = value
      .trim()
      .split(document === undefined && value.includes("-----BEGIN ") ? /[\r\n]|\\[rn]/ : /[\r\n]/);
    if (lines.length > 1) for (const line of lines) this.#addLine(line.trim());
  }

  #walk(name: string, item: unknown, depth: number): void {
    if (depth > MAX_DEPTH) return;
    if (typeof item === "string") {
      if (isSecretField(name, item)) this.#addSecret(item);
      this.#takeApart(item, depth);
    } else if (typeof item === "number") {
      if (isSecretName(name) && /pass|pwd/i.test(name)) this.#addSecret(String(item));
    } else if (typeof item === "object" && item !== null) {
      for (const [key, member] of Object.entries(item)) {
        this.#walk(Array.isArray(item) || key === "value" ? name : key, member, depth + 1);
      }
    }
  }

  #addLine(line: string): void {
    if (SHARED_LINES.some((pattern) => pattern.test(line))) return;
    const [, name, written] = NAMED_LINE.exec(line) ?? [];
    if (name === undefined || written === undefined) {
      const isLong = line.length >= LONG_LINE;
      if (/\s/.test(line) ? isLong : (isLong || /^[\w+/=-]+$/.test(line)) && isSecret("", line)) this.lines.add(line);
      return;
    }
    const value = written.replace(/,$/, "").replace(/^(["'])(.*)\1$/, "$2");
    if (!isSecret(name, value)) return;
    if (isSecretField(name, value)) this.#addSecret(value);
    if (line.length >= LONG_LINE) this.lines.add(line);
  }
}
