/** How `add` and `set` take values: from KEY=value, a prompt, stdin, or the random generator. */
import { EnvyError } from "../../base/errors";
import { readInput } from "../../base/files";
import { MAX_NAME_BYTES, MAX_VALUE_BYTES, type Variables } from "../../base/names";
import { argumentIsLossy } from "../../base/raw";
import { isTerminal } from "../../base/system";
import { strictUtf8 } from "../../base/text";
import type { Vault } from "../../vault/vault";
import { UsageError, type Values } from "../command";
import { checkStdin, isLoneBase64, mayBeValue } from "../hints/add-slips";
import { withoutLoneNewline } from "../terminal/line-editor";
import { showHint } from "../terminal/output";

/** Go's white space, which unlike JavaScript's has U+0085 and not U+FEFF. */
const SPACE = /\p{White_Space}/u;
const RANDOM_BYTES = 32;
const MAX_RANDOM_BYTES = 4096;
const FOR_EMPTY = "for an empty value, write KEY=";

export const VALUE_FLAGS = {
  raw: { type: "boolean", description: "keep stdin exactly, with its line ending" },
  generate: { type: "boolean", description: `give each KEY ${RANDOM_BYTES} random bytes, as base64url` },
  length: { type: "string", valueHint: "BYTES", description: "with --generate, this many random bytes" },
} as const;

export const PAIRS_ARGUMENT = { type: "positional", valueHint: "KEY[=value]", multiple: true } as const;

export interface Pairs {
  /** Undefined for `set`. */
  realm: string | undefined;
  words: string[];
  variables: Variables;
  /** The keys that have no value on the command line. */
  bare: string[];
  raw: boolean;
  /** With --generate, how many each bare key gets. */
  randomBytes: number | undefined;
}

function trimmed(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && SPACE.test(text[start] as string)) start++;
  while (start < end && SPACE.test(text[end - 1] as string)) end--;
  return text.slice(start, end);
}

function base64Hint(realm: string | undefined): string {
  return `store its base64 instead, as in \`base64 < FILE | envy ${realm ? "add REALM" : "set"} KEY\``;
}

function randomValue(bytes: number): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(bytes))).toString("base64url");
}

function parseLength(text = String(RANDOM_BYTES)): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_RANDOM_BYTES) return Number(text);
  throw new UsageError(`--length must be a number of bytes from 1 to ${MAX_RANDOM_BYTES}`);
}

/** Faults are given by position: a word that is no valid key may well be a value. */
export function parsePairs(args: Values<typeof VALUE_FLAGS> & { pairs: string[] }, realm?: string): Pairs {
  const variables: Variables = new Map();
  const bare = new Set<string>();
  args.pairs.forEach((word, i) => {
    const equals = word.indexOf("=");
    const key = equals < 0 ? word : word.slice(0, equals);
    if (!/^[\w.-]+$/.test(key) || key.length > MAX_NAME_BYTES) {
      const rule = `a key is 1 to ${MAX_NAME_BYTES} letters, digits and _ . -, with no space before the =`;
      throw new EnvyError("INVALID", `pair ${i + 1}: not KEY=value or KEY`, rule, "bad-pair");
    }
    if (isLoneBase64(word))
      throw new EnvyError("INVALID", `pair ${i + 1}: is base64 without a key`, "write KEY=value", "bad-pair");
    if (argumentIsLossy(word)) throw new EnvyError("INVALID", `${key}: the value is not UTF-8 text`, base64Hint(realm));
    if (equals < 0) bare.add(key);
    else variables.set(key, trimmed(word.slice(equals + 1)));
  });
  if (args.generate) {
    if (args.raw || variables.size > 0 || bare.size === 0)
      throw new UsageError("--generate takes bare keys, and no values");
    if ([...bare].some((key) => /^\d+$/.test(key)))
      throw new UsageError("a number is no key here; the size is --length BYTES");
  } else if (args.length) throw new UsageError("--length is for --generate");
  const randomBytes = args.generate ? parseLength(args.length) : undefined;
  return { realm, words: args.pairs, variables, bare: [...bare], raw: args.raw, randomBytes };
}

function readStdin({ raw, realm }: Pairs): string {
  const text = strictUtf8(readInput("-", MAX_VALUE_BYTES + "\r\n".length));
  if (text === undefined) throw new EnvyError("INVALID", "stdin: not UTF-8 text", base64Hint(realm), "bad-stdin");
  const value = raw ? text : withoutLoneNewline(text);
  if (value === "") throw new EnvyError("INVALID", "stdin: empty, so nothing was stored", FOR_EMPTY, "bad-stdin");
  return value;
}

async function askValue({ ui }: Vault, label: string): Promise<string> {
  const value = await ui.askSecret(`${label}: `);
  if (!value) throw new EnvyError("INVALID", "nothing was entered, so nothing was stored", FOR_EMPTY);
  return value;
}

/** The pairs' variables, with a value for each bare key. */
export async function takeValues(vault: Vault, pairs: Pairs): Promise<Variables> {
  const { realm, words, bare, randomBytes } = pairs;
  if (randomBytes !== undefined) return new Map(bare.map((key) => [key, randomValue(randomBytes)]));
  if (bare.length > 1 && !isTerminal(0)) {
    const hint = "write KEY=value, with no spaces around the =";
    throw new EnvyError("INVALID", "only one bare key can be read from stdin", hint, "bad-pair");
  }
  checkStdin(realm, bare, words.length);
  const doubtful = realm && isTerminal(0) ? bare.filter((key) => mayBeValue(key, words, realm)) : [];
  if (doubtful.length > 0) showHint("each word is taken for a key; for a value, press Ctrl-C and write KEY=value");
  const variables = new Map(pairs.variables);
  for (const [i, key] of bare.entries()) {
    const label = doubtful.includes(key) ? `${realm}, key ${i + 1}` : realm ? `${realm}/${key}` : key;
    variables.set(key, isTerminal(0) ? await askValue(vault, label) : readStdin(pairs));
  }
  return variables;
}
