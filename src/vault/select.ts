/** What a `realm[/key]` argument names, and reading it. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { type Address, checkKey, checkRealm, keyFault, realmFault } from "../base/names";
import { suggest } from "../base/suggest";
import { listed } from "../base/text";
import type { VariableRow } from "../base/value";
import { getKeys, getRealms, getVariable, getVariables, hasRealm, hasVariable } from "../store/variables";

/** A realm, or one key of it. */
export interface Selection {
  realm: string;
  key?: string;
}

export function renderSelection({ realm, key }: Selection): string {
  return key === undefined ? realm : `${realm}/${key}`;
}

/** Which names count as being there. */
export interface Names {
  hasRealm(db: Database, realm: string): boolean;
  hasKey(db: Database, address: Address): boolean;
}

export const PRESENT: Names = { hasRealm, hasKey: hasVariable };

/** An argument that can only be a realm. */
export function realmOf(path: string): string {
  return checkRealm(path.endsWith("/") ? path.slice(0, -1) : path);
}

function missingRealm(db: Database, realm: string): EnvyError {
  const realms = getRealms(db);
  const below = realms.filter((name) => name.startsWith(`${realm}/`) || name.startsWith(`${realm}:`));
  const hint = below.length > 0 ? `did you mean ${listed(below, " or ")}?` : suggest(realm, realms);
  return new EnvyError("NOT_FOUND", `realm ${realm}: not found`, hint, "no-such-realm");
}

export function requireRealm(db: Database, realm: string): void {
  if (!hasRealm(db, checkRealm(realm))) throw missingRealm(db, realm);
}

/**
 * `a/b/c` is key `c` of realm `a/b`, unless there is no such key and there is a realm `a/b/c`. A trailing slash always
 * means the realm, and `a/b//c` the key. Failing all those, it may be a key with a slash in it. Returns undefined if no
 * reading's realm exists.
 */
export function findPath(db: Database, path: string, names: Names = PRESENT): Selection | undefined {
  const exists = names.hasRealm;
  if (path.endsWith("/")) return exists(db, realmOf(path)) ? { realm: realmOf(path) } : undefined;
  const slash = path.lastIndexOf("/");
  const [head, key] = [path.slice(0, Math.max(slash, 0)), path.slice(slash + 1)];
  const isRealm = exists(db, path);
  if (exists(db, head) && (!isRealm || names.hasKey(db, { realm: head, key })))
    return { realm: head, key: checkKey(key) };
  if (isRealm) return { realm: path };
  if (head.endsWith("/") && exists(db, head.slice(0, -1))) return { realm: head.slice(0, -1), key: checkKey(key) };
  for (let at = head.lastIndexOf("/"); at > 0; at = head.lastIndexOf("/", at - 1)) {
    const address = { realm: path.slice(0, at), key: path.slice(at + 1) };
    if (hasVariable(db, address)) return address;
  }
  return undefined;
}

/** As `findPath`, but throws NOT_FOUND. */
export function resolvePath(db: Database, path: string, names: Names = PRESENT): Selection {
  const found = findPath(db, path, names);
  if (found) return found;
  const slash = path.lastIndexOf("/");
  if (slash <= 0 || path.endsWith("/")) throw missingRealm(db, realmOf(path));
  const missing = missingRealm(db, realmOf(path.slice(0, slash)));
  const asRealm = realmFault(path) ? undefined : missingRealm(db, path);
  throw asRealm?.hint && !missing.hint ? asRealm : missing;
}

/** A realm that may be new. What reads as a key is refused, since a realm of that name would be hidden by it. */
export function realmToCreate(db: Database, path: string): string {
  const realm = realmOf(path);
  const found = hasRealm(db, realm) ? undefined : findPath(db, path);
  if (found?.key === undefined) return realm;
  throw new EnvyError(
    "INVALID",
    `${path}: is a key of realm ${found.realm}, and a realm is needed here`,
    `write ${path}/ for a new realm of that name`,
  );
}

/** For commands that remove what the path names: refuses to choose between a key and a realm. */
export function resolveUnambiguous(db: Database, path: string, names: Names = PRESENT): Selection {
  const selection = resolvePath(db, path, names);
  if (selection.key === undefined || !names.hasRealm(db, path)) return selection;
  throw new EnvyError(
    "CONFLICT",
    `${path}: could be a realm, or a key of realm ${selection.realm}`,
    `write ${path}/ for the realm, or ${selection.realm}//${selection.key} for the key`,
  );
}

/** For arguments that are a realm first of all, as in the Go tool's `read`. */
export function resolveRealmFirst(db: Database, path: string): Selection {
  return hasRealm(db, path) ? { realm: path } : resolvePath(db, path);
}

/** The rows of a selection whose realm exists. Throws NOT_FOUND for a missing key. */
export function selectRows(db: Database, { realm, key }: Selection): VariableRow[] {
  if (key === undefined) return getVariables(db, realm);
  const row = getVariable(db, { realm, key });
  if (row) return [row];
  const path = `${realm}/${key}`;
  const hint = suggest(key, getKeys(db, realm));
  throw new EnvyError("NOT_FOUND", `key ${keyFault(key) ? `in ${realm}` : path}: not found`, hint);
}

/** Whether a word was taken for a realm, and is none. */
export function isNoRealm(error: unknown): error is EnvyError {
  return error instanceof EnvyError && (error.reason === "no-such-realm" || error.reason === "bad-realm-name");
}
