/** Deleting the secret of a slot that has left the store. In any doubt, it stays. */

import { rmSync } from "node:fs";
import { sameFile } from "../base/files";
import { namedKeyFile } from "../base/paths";
import type { Access, Slot } from "./access";
import { isShared, keyFilesOf, predatesMarks } from "./keyfile";
import { filesOpening } from "./unlock";

/** `remaining` are the slots that are still in the store. `asked` says that the user named this slot. */
export async function discardSecret(
  keyId: string,
  slot: Slot,
  access: Access,
  remaining: Slot[] = [],
  asked = false,
): Promise<void> {
  const { env, ui, store } = access;
  if (slot.owner === "" || remaining.some(({ detail }) => detail === slot.detail)) return;
  if (slot.owner !== store && !sameFile(slot.owner, store)) {
    // This store is a copy, and its original may still open with this secret.
    ui.notice(`kept the ${slot.kind} secret ${slot.detail}, which was made for the store at ${slot.owner}`);
    return;
  }
  try {
    if (slot.kind === "keychain") await access.keychain.delete(slot.detail);
    if (slot.kind !== "file") return;
    const inUse = [namedKeyFile(env), ...keyFilesOf(remaining, env)];
    for (const path of await filesOpening(keyId, slot, access)) {
      if (inUse.some((used) => used && sameFile(used, path))) continue;
      if (!isShared(path) && (asked || !predatesMarks(path))) rmSync(path);
      else ui.notice(`kept the key file ${path}, in case another store names it; delete it if none does`);
    }
  } catch {
    ui.notice(`could not delete the unused ${slot.kind} secret ${slot.detail}`);
  }
}
