/** `drop --forever`: erasing values with their history, and the kept files that may hold them. */
import type { Database } from "bun:sqlite";
import { EnvyError, within } from "../base/errors";
import { renderAddress } from "../base/names";
import { listed } from "../base/text";
import { textOf } from "../base/value";
import { isAgeFile } from "../formats/age-file";
import { markedEncoding } from "../formats/encoding";
import type { DataKey } from "../keys/seal";
import { isSetting } from "../match/settings";
import { spellings } from "../match/spellings";
import { addChange } from "../store/changes";
import { scrub } from "../store/erase";
import { deleteFile, type FileRow, getFilePaths, getFiles } from "../store/files";
import { eraseForever, getCopiesElsewhere, getValuesEver } from "../store/history";
import { requireIntact } from "../store/integrity";
import { getKeyId } from "../store/slots";
import { getKeys } from "../store/variables";
import { resolveUnambiguous, type Selection } from "../vault/select";
import type { Vault } from "../vault/vault";
import { EVER, FOREVER_COMMAND } from "./history";
import { openFile } from "./kept-files";

/** Shorter values, such as `true`, are equal by chance. */
const MIN_NOTABLE_BYTES = 8;

/** A secret counts wherever it is. Settings are in many files, so they count only if all are there with their keys. */
function mayHold(content: Buffer, erased: [key: string, value: string][]): boolean {
  if (isAgeFile(content)) return true;
  const encoding = markedEncoding(content);
  const bytes = encoding?.startsWith("utf-16")
    ? Buffer.from(new TextDecoder(encoding as Bun.Encoding).decode(content))
    : content;
  const has = (value: string): boolean =>
    bytes.includes(value) || spellings(value, false).some((spelling) => bytes.includes(spelling, 0, "latin1"));
  if (erased.some(([key, value]) => !isSetting(key, value) && has(value))) return true;
  const byKey = [...Map.groupBy(erased, ([key]) => key)];
  return (
    byKey.length > 0 && byKey.every(([key, pairs]) => bytes.includes(key) && pairs.some(([, value]) => has(value)))
  );
}

async function filesThatMayHold(db: Database, key: DataKey | undefined, scope: Selection): Promise<FileRow[]> {
  const files = getFiles(db);
  if (files.length === 0) return [];
  if (!key || key.id !== getKeyId(db))
    throw new EnvyError("CONFLICT", "nothing was erased: the store changed meanwhile", "run it again");
  const erased: [string, string][] = [];
  for (const row of getValuesEver(db, scope.realm, scope.key)) {
    const value = await key.unsealValue(row);
    if (value) erased.push([row.key, textOf(value)]);
  }
  const found: FileRow[] = [];
  for (const file of files) {
    const content = await openFile(key, file);
    if (!content || mayHold(content, erased)) found.push(file);
  }
  return found;
}

export interface Erased extends Selection {
  /** False if there was no such key, nor ever had been. */
  found: boolean;
  /** The keys that a whole realm had. */
  keys: string[];
}

/** Erases a realm or key and all of its history. The change that records this does not name what it erased. */
export async function dropForever(vault: Vault, path: string): Promise<Erased> {
  vault.read((db) => resolveUnambiguous(db, path, EVER));
  const what = "nothing was erased: the files that envy keeps must be searched for the value";
  const key = vault.read(getFilePaths).length > 0 ? await within(what, () => vault.unlock()) : undefined;
  const { copies, files, ...erased } = await vault.write(async (db) => {
    requireIntact(db);
    const scope = resolveUnambiguous(db, path, EVER);
    const files = await filesThatMayHold(db, key, scope);
    return () => {
      const keys = scope.key === undefined ? getKeys(db, scope.realm) : [];
      const copies = getCopiesElsewhere(db, scope.realm, scope.key, MIN_NOTABLE_BYTES).map(renderAddress);
      const found = eraseForever(db, scope.realm, scope.key);
      if (found) {
        for (const { id } of files) deleteFile(db, id);
        addChange(db, FOREVER_COMMAND);
        scrub(db);
      }
      return { ...scope, found, keys, copies, files: found ? [...new Set(files.map((file) => file.path))] : [] };
    };
  });
  if (files.length > 0)
    vault.ui.notice(`also erased what was kept of ${listed(files)}, which may have held such a value`);
  if (copies.length > 0) vault.ui.notice(`warning: an erased value is also in ${listed(copies)}, now or in history`);
  return erased;
}
