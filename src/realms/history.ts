/** Listing changes, and erasing values with their history. */
import type { Database } from "bun:sqlite";
import { renderAddress } from "../base/names";
import { listed } from "../base/text";
import { addChange, type Edit, WHOLE_REALM } from "../store/changes";
import { scrub } from "../store/erase";
import {
  type ChangeRow,
  eraseForever,
  getChanges,
  getCopiesElsewhere,
  getEdits,
  realmHasHistory,
} from "../store/history";
import { requireIntact } from "../store/integrity";
import { hasRealm } from "../store/variables";
import { resolvePath, resolveUnambiguous } from "../vault/select";
import type { Vault } from "../vault/vault";

export const FOREVER_COMMAND = "drop --forever";
/** Shorter values, such as `true`, are equal by chance. */
const MIN_NOTABLE_BYTES = 8;

/** `realm/key` for each variable, and `realm/` for a realm itself. */
export interface Touched {
  added: string[];
  changed: string[];
  dropped: string[];
}

export interface Change extends ChangeRow, Touched {}

export function touchedBy(edits: Edit[]): Touched {
  const touched: Touched = { added: [], changed: [], dropped: [] };
  for (const edit of edits) touched[edit.action]?.push(renderAddress(edit));
  return touched;
}

export function variableEdits(edits: Edit[]): Edit[] {
  return edits.filter(({ key }) => key !== WHOLE_REALM);
}

function isOrWasRealm(db: Database, realm: string): boolean {
  return hasRealm(db, realm) || realmHasHistory(db, realm);
}

/** Oldest first: all changes, or those that touched one realm or key, which may have been dropped since. */
export function listChanges(vault: Vault, path?: string): Change[] {
  return vault.read((db) => {
    const scope = path === undefined ? undefined : resolvePath(db, path, isOrWasRealm);
    const edits = Map.groupBy(getEdits(db, scope?.realm, scope?.key), (edit) => edit.change);
    return getChanges(db)
      .filter(({ id, command }) => edits.has(id) || (!scope && command === FOREVER_COMMAND))
      .map((change) => ({ ...change, ...touchedBy(edits.get(change.id) ?? []) }));
  });
}

/** Erases a realm or key and all of its history. The change that records this does not name what it erased. */
export async function dropForever(vault: Vault, path: string): Promise<void> {
  const notice = await vault.write(async (db) => () => {
    requireIntact(db);
    const { realm, key } = resolveUnambiguous(db, path, isOrWasRealm);
    const copies = getCopiesElsewhere(db, realm, key, MIN_NOTABLE_BYTES).map(renderAddress);
    if (!eraseForever(db, realm, key)) return `nothing to erase: ${realm} has no such key, and never had`;
    addChange(db, FOREVER_COMMAND);
    scrub(db);
    return copies.length > 0 ? `an erased value is also in ${listed(copies)}, now or in history` : undefined;
  });
  if (notice) vault.ui.notice(`warning: ${notice}`);
}
