/** Reading a file again that has moved in before, for the references and comments that it did not bring along then. */
import type { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Address } from "../../base/names";
import { hasReferences, type Value } from "../../base/value";
import { namesIn } from "../../formats/references/syntax";
import type { DataKey } from "../../keys/seal";
import { lacksComments, outlineOfContent } from "../../realms/comments";
import { importedInto } from "../../realms/file-origin";
import { openFile } from "../../realms/kept-files";
import { getFilePaths, getFiles } from "../../store/files";
import { getChange, getLaterChanges, keyHasHistory } from "../../store/history";
import { getVariable, hasRealm, hasVariable } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { readValues } from "../loaders/read";
import { UNKNOWN } from "../loaders/table";
import type { Package } from "../package";

/** The commands that set no value of the user's choosing. */
const CARRYING = ["init", "move", "undo"];

export interface Kept {
  content: Buffer;
  created: number;
}

export async function newestKept(db: Database, key: DataKey, path: string): Promise<Kept | undefined> {
  const [row] = getFiles(db, path);
  const content = row && (await openFile(key, row));
  return content && { content, created: row.created };
}

/** The path under which the file of a realm is kept: its own, or the one that it had before its directory moved. */
export function keptPath(db: Database, path: string, realm: string): string {
  const isFormer = (other: string): boolean => importedInto(db, other) === realm && !existsSync(dirname(other));
  return getFiles(db, path).length > 0 ? path : (getFilePaths(db).find(isFormer) ?? path);
}

/** The stored text has what such a reference stood for, so the reference must not take its place. */
export function refersToDropped(db: Database, pkg: Package, realm: string, value: Value): boolean {
  const realms = new Set([...pkg.layers.values(), ...[...pkg.links.values()].flat()]);
  const wasDropped = (address: Address): boolean => !hasVariable(db, address) && keyHasHistory(db, address);
  return namesIn(value).some(
    (key) => !hasVariable(db, { realm, key }) && [...realms].some((other) => wasDropped({ realm: other, key })),
  );
}

/** The plain value that a key got from a kept file, unless it has been changed or dropped since. */
export async function asImported(
  db: Database,
  key: DataKey,
  realm: string,
  name: string,
  kept: Kept,
): Promise<string | undefined> {
  const row = getVariable(db, { realm, key: name });
  if (!row || row.modified > kept.created) return undefined;
  const last = getLaterChanges(db, 0, row).at(-1);
  if (last === undefined || !CARRYING.includes(getChange(db, last)?.command ?? "")) return undefined;
  const value = await key.unsealValue(row);
  return hasReferences(value) ? undefined : value;
}

/** What a project's kept files have, and its realms lack. */
export interface Missed {
  files: Map<string, Buffer>;
  /** The keys that are stored as plain text, and had references. */
  references: { file: string; key: string }[];
  /** Some were resolved once, so the user knew the project's loader to expand them. */
  wereExpanded: boolean;
  /** The files with comments. */
  comments: string[];
  /** When the oldest of the files was kept. */
  since: number;
}

export async function findMissed(vault: Vault, pkg: Package, directory: string): Promise<Missed> {
  const missed: Missed = {
    files: new Map(),
    references: [],
    wereExpanded: false,
    comments: [],
    since: Infinity,
  };
  for (const [file, realm] of pkg.layers) {
    const path = vault.read((db) => keptPath(db, join(directory, file), realm));
    if (!vault.read((db) => hasRealm(db, realm) && getFiles(db, path).length > 0)) continue;
    const key = await vault.unlock();
    const kept = await vault.read((db) => newestKept(db, key, path));
    if (!kept) continue;
    missed.files.set(file, kept.content);
    missed.since = Math.min(missed.since, kept.created);
    const literal = await readValues(pkg.loader, kept.content, false);
    const expanded = pkg.loader === UNKNOWN ? await readValues(pkg.loader, kept.content, true) : literal;
    for (const [name, value] of expanded) {
      const stored = hasReferences(value)
        ? await vault.read((db) => asImported(db, key, realm, name, kept))
        : undefined;
      if (stored === undefined) continue;
      const wasExpanded = stored !== literal.get(name);
      // Text such as pa$sword is no reference, and a file that is still there has had its warning from init.
      if (!wasExpanded && (!stored.includes("${") || existsSync(join(directory, file)))) continue;
      missed.wereExpanded ||= wasExpanded && pkg.loader === UNKNOWN;
      if (!vault.read((db) => refersToDropped(db, pkg, realm, value))) missed.references.push({ file, key: name });
    }
    if (vault.read((db) => lacksComments(db, realm, outlineOfContent(kept.content, literal))))
      missed.comments.push(file);
  }
  return missed;
}
