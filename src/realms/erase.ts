/** `drop --forever`: erasing values with their history, and the kept files that may hold them. */
import { EnvyError, within } from "../base/errors";
import { renderAddress } from "../base/names";
import { listed } from "../base/text";
import { addChange } from "../store/changes";
import { scrub } from "../store/erase";
import { deleteFile, getFilePaths } from "../store/files";
import { eraseForever, getCopiesElsewhere } from "../store/history";
import { requireIntact } from "../store/integrity";
import { getKeyId } from "../store/slots";
import { getKeys } from "../store/variables";
import { resolveUnambiguous, type Selection } from "../vault/select";
import type { Vault } from "../vault/vault";
import { filesThatMayHold } from "./erase-files";
import { EVER, FOREVER_COMMAND } from "./history";

/** Shorter values, such as `true`, are equal by chance. */
const MIN_NOTABLE_BYTES = 8;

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
    const hasFiles = getFilePaths(db).length > 0;
    if (hasFiles && key?.id !== getKeyId(db)) {
      throw new EnvyError("CONFLICT", "nothing was erased: the store changed meanwhile", "run it again");
    }
    const files = hasFiles && key ? await filesThatMayHold(db, key, scope) : [];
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
