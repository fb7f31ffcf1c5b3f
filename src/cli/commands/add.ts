import { EnvyError } from "../../base/errors";
import { readInput } from "../../base/files";
import { MAX_NAME_BYTES, MAX_VALUE_BYTES, type Variables } from "../../base/names";
import { argumentIsLossy } from "../../base/raw";
import { isTerminal } from "../../base/system";
import { count, strictUtf8 } from "../../base/text";
import { generate } from "../../realms/generate";
import { realmExists } from "../../vault/listing";
import { realmOf } from "../../vault/select";
import { putVariables } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { checkStdin, isLoneBase64, mayBeValue } from "../hints/add-slips";
import { renderTally } from "../shared/tally";
import { withoutLoneNewline } from "../terminal/line-editor";
import { showDone, showHint, showNotice } from "../terminal/output";

/** Go's white space, which unlike JavaScript's has U+0085 and not U+FEFF. */
const SPACE = /\p{White_Space}/u;
const RANDOM_BYTES = 32;
const MAX_RANDOM_BYTES = 4096;
const BASE64_HINT = "store its base64 instead, as in `base64 < FILE | envy add REALM KEY`";

function trimmed(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && SPACE.test(text[start] as string)) start++;
  while (start < end && SPACE.test(text[end - 1] as string)) end--;
  return text.slice(start, end);
}

/** Faults are given by position: a word that is no valid key may well be a value. */
function parseWords(words: string[]): { variables: Variables; bare: string[] } {
  const variables: Variables = new Map();
  const bare = new Set<string>();
  words.forEach((word, i) => {
    const equals = word.indexOf("=");
    const key = equals < 0 ? word : word.slice(0, equals);
    if (!/^[\w.-]+$/.test(key) || key.length > MAX_NAME_BYTES) {
      const rule = `a key is 1 to ${MAX_NAME_BYTES} letters, digits and _ . -, with no space before the =`;
      throw new EnvyError("INVALID", `pair ${i + 1}: not KEY=value or KEY`, rule, "bad-pair");
    }
    if (isLoneBase64(word))
      throw new EnvyError("INVALID", `pair ${i + 1}: is base64 without a key`, "write KEY=value", "bad-pair");
    if (argumentIsLossy(word)) throw new EnvyError("INVALID", `${key}: the value is not UTF-8 text`, BASE64_HINT);
    if (equals < 0) bare.add(key);
    else variables.set(key, trimmed(word.slice(equals + 1)));
  });
  return { variables, bare: [...bare] };
}

function readStdin(raw: boolean): string {
  const text = strictUtf8(readInput("-", MAX_VALUE_BYTES + "\r\n".length));
  if (text === undefined) throw new EnvyError("INVALID", "stdin: not UTF-8 text", BASE64_HINT, "bad-stdin");
  const value = raw ? text : withoutLoneNewline(text);
  if (value === "") {
    throw new EnvyError(
      "INVALID",
      "stdin: empty, so nothing was stored",
      "for an empty value, write KEY=",
      "bad-stdin",
    );
  }
  return value;
}

async function askValue({ ui }: Vault, label: string): Promise<string> {
  const value = await ui.askSecret(`${label}: `);
  if (!value) {
    throw new EnvyError("INVALID", "nothing was entered, so nothing was stored", "for an empty value, write KEY=");
  }
  return value;
}

function sayNoKey(vault: Vault, realm: string, made: boolean): void {
  showNotice(`stored no key: ${made ? `made the empty realm ${realm}` : `realm ${realm} is as it was`}`);
  // Other commands take realm/key, but here that is a realm, as it was for the Go tool.
  const [, parent = "", key = ""] = /^(.+)\/([^/]+)$/.exec(realm) ?? [];
  const meantAsKey = /^[A-Z_\d]+$/.test(key) || realmExists(vault, parent);
  showHint(
    `for a value, write \`envy add ${meantAsKey ? parent : realm} KEY\`; for a file, \`envy import ${realm} FILE\``,
  );
}

function parseLength(text = String(RANDOM_BYTES)): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_RANDOM_BYTES) return Number(text);
  throw new UsageError(`--length must be a number of bytes from 1 to ${MAX_RANDOM_BYTES}`);
}

export default command({
  meta: { name: "add", description: "store variables in a realm" },
  args: {
    raw: { type: "boolean", description: "keep stdin exactly, with its line ending" },
    generate: { type: "boolean", description: `give each KEY ${RANDOM_BYTES} random bytes, as base64url` },
    length: { type: "string", valueHint: "BYTES", description: "with --generate, this many random bytes" },
    force: { type: "boolean", description: "with --generate, replace a key that exists" },
    realm: { type: "positional", completes: "realm" },
    pairs: { type: "positional", valueHint: "KEY[=value]", completes: "key", multiple: true, required: false },
  },
  details: [
    "Creates the realm if need be, overwrites the given keys and leaves the rest. White space around a value is trimmed.",
    "A bare KEY keeps the value out of shell history. On a terminal, envy asks for each without echo. Otherwise one is read from stdin: a single line loses its line ending, and several lines are kept exactly.",
  ],
  examples: [
    "envy add dev TOKEN",
    "envy add dev HOST=localhost PORT=5432",
    "envy add dev TLS_KEY < key.pem",
    "envy add --generate dev SESSION_SECRET",
  ],
  async action(args, open) {
    const realm = realmOf(args.realm);
    const { variables, bare } = parseWords(args.pairs);
    if (args.generate) {
      if (args.raw || variables.size > 0 || bare.length === 0)
        throw new UsageError("--generate takes bare keys, and no values");
      if (bare.some((key) => /^\d+$/.test(key)))
        throw new UsageError("a number is no key here; the size is --length BYTES");
      const edits = await generate(open(), realm, bare, parseLength(args.length), args.force);
      showDone(`generated ${count(bare.length, "key")} in ${realm}${renderTally(edits)}`);
      return;
    }
    if (args.force || args.length) throw new UsageError(`${args.force ? "--force" : "--length"} is for --generate`);
    const vault = open();
    if (bare.length > 1 && !isTerminal(0)) {
      throw new EnvyError(
        "INVALID",
        "only one bare key can be read from stdin",
        "write KEY=value, with no spaces around the =",
        "bad-pair",
      );
    }
    checkStdin(realm, bare, args.pairs.length);
    const doubtful = isTerminal(0) ? bare.filter((key) => mayBeValue(key, args.pairs, realm)) : [];
    if (doubtful.length > 0) showHint("each word is taken for a key; for a value, press Ctrl-C and write KEY=value");
    for (const [i, key] of bare.entries()) {
      const label = doubtful.includes(key) ? `${realm}, key ${i + 1}` : `${realm}/${key}`;
      variables.set(key, isTerminal(0) ? await askValue(vault, label) : readStdin(args.raw));
    }
    const edits = await putVariables(vault, "add", realm, variables);
    if (variables.size === 0) sayNoKey(vault, realm, edits.length > 0);
    else showDone(`stored ${count(variables.size, "key")} in ${realm}${renderTally(edits)}`);
  },
});
