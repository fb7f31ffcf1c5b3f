/**
 * envy cannot open the age files that it writes, and would have to keep each nightly backup that the next replaces. A
 * receipt has the digest of such a file. While it lasts, so does the history of whatever has changed since.
 */
import { EnvyError } from "../base/errors";
import { getReceipt, putReceipt } from "../store/files";
import { getFormat } from "../store/format";
import type { Vault } from "../vault/vault";

/** No real path starts so, which keeps an older envy from taking a receipt for a version of the file. */
const nameOf = (path: string): string => `receipt:${path}`;
const digestOf = (content: string | Uint8Array): string => Bun.SHA256.hash(content, "hex");

export async function hasReceipt(vault: Vault, path: string, content: Buffer): Promise<boolean> {
  const [row, key] = await vault.readSealed((db) => getReceipt(db, nameOf(path)));
  return row !== undefined && (await key.unsealItem("file", row.path, row.sealed))?.toString() === digestOf(content);
}

/** Without a receipt the file is only kept once more, so that is no reason to migrate a store, or to fail. */
export async function leaveReceipt(vault: Vault, path: string, content: string | Uint8Array): Promise<void> {
  const { written } = vault;
  try {
    if (vault.read(getFormat) < 2) return;
    await vault.writeSealed(async (db, key) => {
      const sealed = await key.sealItem("file", nameOf(path), digestOf(content));
      return () => putReceipt(db, nameOf(path), sealed);
    });
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
  }
  // It is no write that the user should be reminded of.
  vault.written = written;
}
