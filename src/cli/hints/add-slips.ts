/** The ways in which `add` is mistyped, so that a file is not stored, or a value is stored as a key. */
import { existsSync, fstatSync, readSync } from "node:fs";
import { EnvyError } from "../../base/errors";
import { libc } from "../../base/libc";
import { hasRandomText } from "../../match/secret";
import { showNotice } from "../terminal/output";

const SAMPLE_BYTES = 64 * 1024;
const SEEK_CUR = 1;
const VARIABLES = /^[ \t]*(export[ \t]+|declare -x )?[\w.-]+[ \t]*(=|: )|^\s*\{\s*"|^-----BEGIN |^age-encryption/m;

/** Whether stdin is a file of variables, or PEM or age, that nobody has begun to read. It takes nothing from stdin. */
function stdinIsUnreadVariables(): boolean {
  try {
    if (!fstatSync(0).isFile()) return false;
    // A loop such as `while read` has moved on in its file.
    if (process.platform !== "win32" && Number(libc().lseek(0, 0, SEEK_CUR)) !== 0) return false;
    const sample = Buffer.alloc(SAMPLE_BYTES);
    const text = sample.toString("latin1", 0, readSync(0, sample, 0, SAMPLE_BYTES, 0));
    // Without byte-order marks and the zeros of UTF-16.
    return VARIABLES.test(text.replace(/[^\t\n\r -~]/g, ""));
  } catch {
    return false;
  }
}

/** `bare` are the keys that have no value on the command line, and `pairs` is how many words there are in all. */
export function checkStdin(realm: string | undefined, bare: string[], pairs: number): void {
  const [key] = bare;
  // `add new - < .env` is `import` by another name.
  const isFileName = key === "-" || (key?.includes(".env") && existsSync(key));
  if ((key !== undefined && !isFileName) || !stdinIsUnreadVariables()) return;
  const [all, one] = realm ? [`import ${realm} FILE`, `add ${realm}`] : ["init", "set"];
  const hint = `\`envy ${all}\` stores its variables, and \`envy ${one} KEY < FILE\` the file as one value`;
  if (pairs > 0 && key === undefined) showNotice(`warning: stdin was not read; ${hint}`);
  else throw new EnvyError("INVALID", "nothing was stored: stdin is a file, and no key was given for it", hint);
}

/** Padded base64 reads as a key with the value `=` or none. Names have no such jumble of cases and digits. */
export function isLoneBase64(word: string): boolean {
  const isPadded = word.length >= 16 && word.length % 4 === 0 && /^[A-Za-z\d]+==?$/.test(word);
  return isPadded && (word.endsWith("==") || (word.match(/[a-z]\d|\d[a-z]|[A-Z]{2}[a-z]/g)?.length ?? 0) >= 3);
}

const CAPITALS = /^[A-Z_][A-Z\d_]*$/;

/** In capitals, and not random as an access key is. */
export function isLikeKey(word: string): boolean {
  return CAPITALS.test(word) && !hasRandomText(word);
}

/** In `add dev TOKEN hunter2`, `add dev KEY= hunter2` and `add dev/TOKEN hunter2`, a value passes for a key. */
export function mayBeValue(word: string, words: string[], realm: string): boolean {
  const before = words[words.indexOf(word) - 1] ?? (realm.split("/").at(-1) as string);
  return CAPITALS.test(before.replace(/=$/, "")) && !isLikeKey(word);
}
