/** `undo --file`: choosing the version of a kept file to bring back, also after its directory has moved. */
import type { Database } from "bun:sqlite";
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { HISTORY_DAYS } from "../base/change";
import { EnvyError } from "../base/errors";
import { readInput } from "../base/files";
import { replacedPath } from "../base/staging";
import { listed, mention, shellWord } from "../base/text";
import type { DataKey } from "../keys/seal";
import { type FileRow, getFilePaths, getFiles } from "../store/files";
import { getLinksOf } from "../store/links";
import type { Vault } from "../vault/vault";
import { importedInto, keptFileReader } from "./file-origin";
import { findEqual, keepFile, openFile } from "./kept-files";
import { refuseIfServed } from "./overwrite";

export interface Return {
  /** Where to write: the path that was named, or just its last part if its directory is gone. */
  path: string;
  number: number;
  content: Buffer;
  /** The path under which it was kept, if that is another. */
  from?: string;
  /** The version that now has what the file held. */
  kept?: number;
}

const isStranded = (path: string): boolean => !existsSync(dirname(path));

/** The real path of something that need not exist. */
function realName(path: string): string {
  return existsSync(path) || dirname(path) === path
    ? realpathSync(path)
    : join(realName(dirname(path)), basename(path));
}

/** The kept files that have this file's name, and whose directory is gone. */
function strandedLike(db: Database, path: string): string[] {
  return getFilePaths(db).filter(
    (other) => isAbsolute(other) && basename(other) === basename(path) && isStranded(other),
  );
}

function notKept(db: Database, path: string): EnvyError {
  const [paths, stranded] = [getFilePaths(db).filter(isAbsolute), strandedLike(db, path)];
  const moved = stranded.map((old) => `\`envy undo --file ${shellWord(old)}\``).join(" or ");
  const hint =
    (moved && `if this directory has moved, name the file's old path: ${moved}`) ||
    (paths.length > 0 ? `kept are ${listed(paths)}` : `what envy replaces is kept for ${HISTORY_DAYS} days`);
  return new EnvyError("NOT_FOUND", `${mention(path)}: nothing is kept of this file`, hint);
}

/**
 * Plans to find the versions that a file had before its directory moved. In a linked directory they are those that came
 * from its realms. Elsewhere it is a guess, made only if one such file is stranded and no other file is in its way.
 */
function planFormerVersions(db: Database, path: string, present?: Buffer): (key: DataKey) => Promise<FileRow[]> {
  const stranded = strandedLike(db, path);
  if (stranded.length === 0) return async () => [];
  const rows = stranded.flatMap((old) => getFiles(db, old));
  const imported = importedInto(db, path);
  const realms = imported ? [imported] : getLinksOf(db, dirname(path)).flatMap((link) => link.realms);
  if (realms.length === 0) {
    const isNew = getFiles(db, path).length === 0;
    return async (key) =>
      stranded.length === 1 && (present ? await findEqual(key, rows, present) : isNew) ? rows : [];
  }
  const read = keptFileReader(db);
  return async (key) => {
    const former: FileRow[] = [];
    for (const row of rows) {
      const content = await openFile(key, row);
      const origins = content ? (await read(key, row.path, content)).origins : [];
      if (origins.some((realm) => realms.includes(realm))) former.push(row);
    }
    return former;
  };
}

/** Version `number`, or else the one before that which the file holds now, so that repeating steps further back. */
function choose(rows: FileRow[], path: string, number: number | undefined, present: FileRow | undefined): FileRow {
  const row = rows.find(({ id }) => (number === undefined ? id < (present?.id ?? Infinity) : id === number));
  if (row) return row;
  const why = number === undefined ? "it is as it was at first" : `it has no version ${number}`;
  const hint = `its versions are ${listed(rows.map(({ id }) => String(id)))}, newest first; name one after the path`;
  throw new EnvyError("NOT_FOUND", `${path}: ${why}`, hint);
}

/** The version that `undo --file` is to write. What the file holds now is kept first. */
export async function prepareReturn(vault: Vault, named: string, number: number | undefined): Promise<Return> {
  const path = isStranded(named) ? basename(named) : named;
  refuseIfServed(path);
  const target = replacedPath(path) ?? path;
  const source = path === named ? target : realName(resolve(named));
  const present = statSync(target, { throwIfNoEntry: false })?.isFile() ? readInput(target) : undefined;
  const [{ own, findFormer }, key] = await vault.readSealed((db) => {
    const own = getFiles(db, source);
    if (own.length + strandedLike(db, source).length === 0) throw notKept(db, source);
    return { own, findFormer: source === target ? planFormerVersions(db, target, present) : undefined };
  });
  const rows = [...own, ...((await findFormer?.(key)) ?? [])].sort((a, b) => b.id - a.id);
  if (rows.length === 0) throw vault.read((db) => notKept(db, source));
  const equal = present && (await findEqual(key, rows, present));
  if (source !== target && present && !equal) {
    const message = `${source}: its directory is gone, and this one has another ${path}`;
    throw new EnvyError("CONFLICT", message, "rename that file, or run this in another directory");
  }
  const row = choose(rows, source, number, equal);
  const content = await openFile(key, row);
  if (!content) throw new EnvyError("DAMAGED", `${row.path}: version ${row.id} is damaged`);
  const kept = present?.length && !equal ? await keepFile(vault, target, present) : undefined;
  return { path, number: row.id, content, from: row.path === target ? undefined : row.path, kept };
}
