/** Deleting the secret of a slot that has left the store. In any doubt, it stays. */
import { rmSync } from "node:fs";
import { sameFile } from "../base/files";
import type { Access, Slot } from "./access";
import { keyFilesOf } from "./keyfile";
import { filesOpening } from "./unlock";

/** `remaining` are the slots that are still in the store. */
export async function discardSecret(keyId: string, slot: Slot, access: Access, remaining: Slot[] = []): Promise<void> {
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
    const inUse = [env.ENVY_KEY_FILE, ...keyFilesOf(remaining, env)];
    for (const path of await filesOpening(keyId, slot, access)) {
      if (!inUse.some((used) => used && sameFile(used, path))) rmSync(path);
    }
  } catch {
    ui.notice(`could not delete the unused ${slot.kind} secret ${slot.detail}`);
  }
}
