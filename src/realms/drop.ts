import { resolveUnambiguous, type Selection } from "../vault/select";
import { dropSelected } from "../vault/update";
import type { Vault } from "../vault/vault";
import type { Erased } from "./erase";
import { variableEdits } from "./history";

/** Moves the realm or key that a path names into history. */
export async function drop(vault: Vault, path: string): Promise<Erased> {
  let selection: Selection | undefined;
  const edits = await dropSelected(vault, (db) => {
    selection = resolveUnambiguous(db, path);
    return selection;
  });
  return { ...(selection as Selection), found: edits.length > 0, keys: variableEdits(edits).map(({ key }) => key) };
}
