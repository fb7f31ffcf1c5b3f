import { COMMENTS, type Edit, WHOLE_REALM } from "../base/change";
import { renderAddress } from "../base/names";
import { type ChangeRow, getChanges, getEdits, keyHasHistory, realmHasHistory } from "../store/history";
import { hasRealm, hasVariable } from "../store/variables";
import { type Names, resolvePath } from "../vault/select";
import type { Vault } from "../vault/vault";

export const FOREVER_COMMAND = "drop --forever";

/** `realm/key` for each variable, `realm/` for a realm itself, and `realm (comments)` if nothing else of it changed. */
export interface Touched {
  added: string[];
  changed: string[];
  dropped: string[];
}

export interface Change extends ChangeRow, Touched {}

export function renderEdit(edit: Edit): string {
  return edit.key === COMMENTS ? `${edit.realm} (comments)` : renderAddress(edit);
}

export function touchedBy(edits: Edit[]): Touched {
  const touched: Touched = { added: [], changed: [], dropped: [] };
  const named = new Set(edits.flatMap(({ realm, key }) => (key === COMMENTS ? [] : realm)));
  for (const edit of edits) {
    if (edit.key !== COMMENTS || !named.has(edit.realm)) touched[edit.action]?.push(renderEdit(edit));
  }
  return touched;
}

export function variableEdits(edits: Edit[]): Edit[] {
  return edits.filter(({ key }) => key !== WHOLE_REALM && key !== COMMENTS);
}

/** Names count that have been dropped since. */
export const EVER: Names = {
  hasRealm: (db, realm) => hasRealm(db, realm) || realmHasHistory(db, realm),
  hasKey: (db, address) => hasVariable(db, address) || keyHasHistory(db, address),
};

/** Oldest first: all changes, or those that touched one realm or key, which may have been dropped since. */
export function listChanges(vault: Vault, path?: string): Change[] {
  return vault.read((db) => {
    const scope = path === undefined ? undefined : resolvePath(db, path, EVER);
    const edits = Map.groupBy(getEdits(db, scope?.realm, scope?.key), (edit) => edit.change);
    return getChanges(db)
      .filter(({ id, command }) => edits.has(id) || (!scope && [FOREVER_COMMAND, "link"].includes(command)))
      .map((change) => ({ ...change, ...touchedBy(edits.get(change.id) ?? []) }));
  });
}
