/** The kept files that `drop --forever` must erase with a value. A kept file may be the only copy of what else it has. */
import type { Database } from "bun:sqlite";
import { hasReferences, textOf, type Value } from "../base/value";
import { isAgeFile } from "../formats/age-file";
import type { DataKey } from "../keys/seal";
import { isSecret, isSecretName } from "../match/secret";
import { spellings } from "../match/spellings";
import { type FileRow, getFiles } from "../store/files";
import type { Selection } from "../vault/select";
import { type KeptFile, keptFileReader } from "./file-origin";
import { openFile } from "./kept-files";
import { isUnsavedEdit, searchableEdit } from "./unsaved-edits";

function isSpelledIn(text: string, value: string): boolean {
  const bytes = Buffer.from(text);
  return text.includes(value) || spellings(value, false).some((spelling) => bytes.includes(spelling, 0, "latin1"));
}

/** For a file that is not the erased realm's own. A setting never counts, since it is equal by chance. */
function holdsSecret({ text, variables, origins }: KeptFile, key: string, stored: Value): boolean {
  const value = textOf(stored);
  const isAssigned = variables.get(key) === value;
  // Its references would make `localhost:${PORT}` look random.
  const judged = hasReferences(stored) ? value.replace(/\$\{\w+\}|\$\w+/g, "x") : value;
  // A short password looks like a setting, such as AUTH=basic.
  if (!isSecret(key, judged)) return isAssigned && isSecretName(key) && origins.length === 0;
  // A word is secret only as that password: `postgres` is also a user and a scheme.
  if (!isSecret("", judged) && variables.size > 0) return isAssigned || text.includes(`:${value}@`);
  return isSpelledIn(text, value) || [...variables.values()].some((other) => other.includes(value));
}

function isOwn({ text, variables, origins }: KeptFile, { realm, key }: Selection): boolean {
  if (origins.length !== 1 || origins[0] !== realm) return false;
  // A line that is commented out may have the value too.
  return key === undefined || variables.has(key) || new RegExp(`(?<!\\w)${RegExp.escape(key)}\\s*[=:]`).test(text);
}

/** An unsaved edit is the own file of each realm that was in the editor. */
function asKeptFile(content: Buffer, { realm }: Selection): KeptFile {
  const { realms, text } = searchableEdit(content);
  return { text, variables: new Map(), origins: realms.includes(realm) ? [realm] : realms };
}

/** One that is encrypted or damaged cannot be searched, so it may hold anything. */
export async function filesThatMayHold(
  db: Database,
  key: DataKey,
  scope: Selection,
  erased: [key: string, value: Value][],
): Promise<FileRow[]> {
  const read = keptFileReader(db);
  const mayHold = async (path: string, content: Buffer): Promise<boolean> => {
    if (isAgeFile(content)) return true;
    const file = isUnsavedEdit(path) ? asKeptFile(content, scope) : await read(key, path, content);
    return isOwn(file, scope) || erased.some(([name, value]) => holdsSecret(file, name, value));
  };
  const found: FileRow[] = [];
  for (const row of getFiles(db)) {
    const content = await openFile(key, row);
    if (!content || (await mayHold(row.path, content))) found.push(row);
  }
  return found;
}
