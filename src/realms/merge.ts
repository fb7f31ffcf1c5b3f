/** Bringing many realms in at once, from a backup or from the Go tool. */
import type { Database } from "bun:sqlite";
import { type Address, checkRealm } from "../base/names";
import type { DataKey } from "../keys/seal";
import { applyDraft, type ChangeCommand, type Draft } from "../store/changes";
import { checkValue, type NewValue, type OnDiffering, sealValues } from "../vault/update";
import type { Vault } from "../vault/vault";
import { planComments } from "./comments";
import { variableEdits } from "./history";

export interface Incoming {
  realms: string[];
  entries: NewValue[];
  /** Each realm's outline as text. It is merged with the one that is stored. */
  comments?: Map<string, string>;
}

export interface MergeCounts {
  realms: number;
  added: number;
  changed: number;
  unchanged: number;
  skipped: Address[];
}

/** One change. `also` plans whatever else belongs in the same transaction, and may add to the change. */
export async function merge(
  vault: Vault,
  command: ChangeCommand,
  { realms, entries, comments: texts = new Map() }: Incoming,
  onDiffering: OnDiffering,
  also?: (db: Database, key: DataKey) => Promise<() => Draft>,
): Promise<MergeCounts> {
  realms.forEach(checkRealm);
  entries.forEach(checkValue);
  for (const realm of texts.keys()) checkRealm(realm);
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const hint = "use --force to overwrite them, or --skip to keep them and bring in the rest";
    const { put, skipped } = await sealValues(vault, db, key, entries, onDiffering, hint);
    const comments = await planComments(db, key, texts);
    const applyAlso = await also?.(db, key);
    return () => {
      const edits = variableEdits(applyDraft(db, command, { ...applyAlso?.(), put, comments, addRealms: realms }));
      const added = edits.filter(({ action }) => action === "added").length;
      const unchanged = entries.length - put.length - skipped.length;
      return { realms: realms.length, added, changed: put.length - added, unchanged, skipped };
    };
  });
}
