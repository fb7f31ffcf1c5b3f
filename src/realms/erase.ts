/** `drop --forever`: erasing values with their history, and from the kept files and comments that may hold them. */
import type { Database } from "bun:sqlite";
import { EnvyError, within } from "../base/errors";
import { renderAddress } from "../base/names";
import { listed } from "../base/text";
import type { Value } from "../base/value";
import type { DataKey } from "../keys/seal";
import { MIN_NOTABLE_BYTES } from "../match/secret";
import { addChange } from "../store/changes";
import { hasAnyComments } from "../store/comments";
import { scrub } from "../store/erase";
import { deleteFile, type FileRow, getFilePaths } from "../store/files";
import { eraseForever, getCopiesElsewhere, getValuesEver } from "../store/history";
import { requireIntact } from "../store/integrity";
import { getKeyId } from "../store/slots";
import { getKeys } from "../store/variables";
import { resolveUnambiguous, type Selection } from "../vault/select";
import type { Vault } from "../vault/vault";
import { type CommentErasure, planCommentErasure } from "./erase-comments";
import { filesThatMayHold } from "./erase-files";
import { EVER, FOREVER_COMMAND } from "./history";

export interface Erased extends Selection {
  /** False if there was no such key, nor ever had been. */
  found: boolean;
  /** The keys that a whole realm had. */
  keys: string[];
}

const needsSearch = (db: Database): boolean => getFilePaths(db).length > 0 || hasAnyComments(db);

/** Where else the values are: in kept files, and in comments. */
async function search(
  db: Database,
  key: DataKey | undefined,
  scope: Selection,
): Promise<{ files: FileRow[]; comments?: CommentErasure }> {
  if (!needsSearch(db)) return { files: [] };
  if (!key || key.id !== getKeyId(db)) {
    throw new EnvyError("CONFLICT", "nothing was erased: the store changed meanwhile", "run it again");
  }
  const values: [key: string, value: Value][] = [];
  for (const row of getValuesEver(db, scope.realm, scope.key)) {
    const value = await key.unsealValue(row);
    if (value) values.push([row.key, value]);
  }
  const comments = await planCommentErasure(db, key, scope, values);
  return { files: await filesThatMayHold(db, key, scope, [...values, ...comments.secrets]), comments };
}

/** Erases a realm or key and all of its history. The change that records this does not name what it erased. */
export async function dropForever(vault: Vault, path: string): Promise<Erased> {
  vault.read((db) => resolveUnambiguous(db, path, EVER));
  const what = "nothing was erased: the files and comments that envy keeps must be searched for the value";
  const key = vault.read(needsSearch) ? await within(what, () => vault.unlock()) : undefined;
  const { copies, files, changed, ...erased } = await vault.write(async (db) => {
    requireIntact(db);
    const scope = resolveUnambiguous(db, path, EVER);
    const { files, comments } = await search(db, key, scope);
    return () => {
      const keys = scope.key === undefined ? getKeys(db, scope.realm) : [];
      const copies = [
        ...getCopiesElsewhere(db, scope.realm, scope.key, MIN_NOTABLE_BYTES).map(renderAddress),
        ...(comments?.copies ?? []).map((realm) => `the comments of ${realm}`),
      ];
      const found = eraseForever(db, scope.realm, scope.key) || comments?.found === true;
      if (!found) return { ...scope, found, keys, copies, files: [], changed: [] };
      comments?.apply();
      for (const { id } of files) deleteFile(db, id);
      addChange(db, FOREVER_COMMAND);
      scrub(db);
      const paths = [...new Set(files.map((file) => file.path))];
      return { ...scope, found, keys, copies, files: paths, changed: comments?.changed ?? [] };
    };
  });
  if (changed.length > 0) vault.ui.notice(`also erased it from the comments of ${listed(changed)}`);
  if (files.length > 0)
    vault.ui.notice(`also erased what was kept of ${listed(files)}, which may have held such a value`);
  if (copies.length > 0) vault.ui.notice(`warning: an erased value is also in ${listed(copies)}, now or in history`);
  return erased;
}
