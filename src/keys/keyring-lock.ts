import { ffi } from "../base/libc";

/**
 * On Linux keytar answers null for a locked keyring, just as for a missing item. This asks libsecret which it is.
 * It blocks, so call it only just after the service has answered.
 */
export function keyringIsLocked(): boolean {
  const { symbols } = ffi().dlopen("libsecret-1.so.0", {
    secret_service_get_sync: { args: ["i32", "ptr", "ptr"], returns: "ptr" },
    secret_collection_for_alias_sync: { args: ["ptr", "ptr", "i32", "ptr", "ptr"], returns: "ptr" },
    secret_collection_get_locked: { args: ["ptr"], returns: "i32" },
    g_object_unref: { args: ["ptr"], returns: "void" },
  });
  const service = symbols.secret_service_get_sync(0, null, null);
  if (!service) return false;
  const keyring = symbols.secret_collection_for_alias_sync(service, Buffer.from("default\0"), 0, null, null);
  const locked = keyring ? symbols.secret_collection_get_locked(keyring) !== 0 : false;
  if (keyring) symbols.g_object_unref(keyring);
  symbols.g_object_unref(service);
  return locked;
}
