/** Two questions for the Linux keychain that keytar cannot put. They block, so ask just after it has answered. */
import { ffi } from "../base/libc";

const CALLS = {
  secret_service_get_sync: { args: ["i32", "ptr", "ptr"], returns: "ptr" },
  secret_collection_for_alias_sync: { args: ["ptr", "ptr", "i32", "ptr", "ptr"], returns: "ptr" },
  secret_collection_get_locked: { args: ["ptr"], returns: "i32" },
  secret_password_lookupv_sync: { args: ["ptr", "ptr", "ptr", "ptr"], returns: "ptr" },
  g_hash_table_new: { args: ["ptr", "ptr"], returns: "ptr" },
  g_hash_table_insert: { args: ["ptr", "ptr", "ptr"], returns: "i32" },
  g_strdup: { args: ["ptr"], returns: "ptr" },
  g_object_unref: { args: ["ptr"], returns: "void" },
} as const;

function libsecret(): import("bun:ffi").Library<typeof CALLS>["symbols"] {
  return ffi().dlopen("libsecret-1.so.0", CALLS).symbols;
}

/** keytar answers null for a locked keyring, just as for a missing item. This tells which it is. */
export function keyringIsLocked(): boolean {
  const lib = libsecret();
  const service = lib.secret_service_get_sync(0, null, null);
  if (!service) return false;
  const keyring = lib.secret_collection_for_alias_sync(service, Buffer.from("default\0"), 0, null, null);
  const locked = keyring ? lib.secret_collection_get_locked(keyring) !== 0 : false;
  if (keyring) lib.g_object_unref(keyring);
  lib.g_object_unref(service);
  return locked;
}

/** The secret of an item that has other attributes than keytar's. It is for one look-up a run, and frees nothing. */
export function lookUp(attributes: Record<string, string>): string | null {
  const lib = libsecret();
  const table = lib.g_hash_table_new(null, null);
  const copy = (text: string): ReturnType<typeof lib.g_strdup> => lib.g_strdup(Buffer.from(`${text}\0`));
  for (const [name, value] of Object.entries(attributes)) lib.g_hash_table_insert(table, copy(name), copy(value));
  const secret = lib.secret_password_lookupv_sync(null, table, null, null);
  return secret ? String(new (ffi().CString)(secret)) : null;
}
