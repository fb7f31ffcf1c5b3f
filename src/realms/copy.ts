/** Copying and moving. A value is bound to its name, so each is opened and sealed anew. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { checkKey } from "../base/names";
import { applyDraft } from "../store/changes";
import { getComments } from "../store/comments";
import { getLinksRenamed } from "../store/links";
import { getPackagesRenamed } from "../store/projects/following";
import {
  findPath,
  PRESENT,
  realmOf,
  realmToCreate,
  resolvePath,
  resolveUnambiguous,
  type Selection,
  selectRows,
} from "../vault/select";
import { dropDraft, sealValues } from "../vault/update";
import type { Vault } from "../vault/vault";
import { openText, planComments } from "./comments";

/** A realm goes to a realm. A key goes to `realm/key`, or under its own name to `realm` or `realm/`. */
function destinationOf(db: Database, source: Selection, path: string): Selection {
  if (source.key === undefined) return { realm: realmToCreate(db, path) };
  const slash = path.lastIndexOf("/");
  const isNewRealm = slash < 0 || path.endsWith("/");
  const found =
    // The key is about to exist, so it wins over a realm of the same path.
    findPath(db, path, { ...PRESENT, hasKey: () => true }) ??
    (isNewRealm ? { realm: realmOf(path) } : { realm: realmOf(path.slice(0, slash)), key: path.slice(slash + 1) });
  return { realm: found.realm, key: checkKey(found.key ?? source.key) };
}

/**
 * One change. Modified times go with the values, and a realm is merged into one that exists. Comments follow a realm,
 * and so do links, unless it is among `staying`.
 */
export async function transfer(
  vault: Vault,
  command: "copy" | "move",
  from: string,
  to: string,
  force: boolean,
  staying: string[] = [],
): Promise<{ keys: string[]; from: string; target: Selection }> {
  const resolve = command === "move" ? resolveUnambiguous : resolvePath;
  vault.read((db) => resolve(db, from));
  return vault.writeSealed(async (db, key) => {
    const source = resolve(db, from);
    const target = destinationOf(db, source, to);
    if (target.realm === source.realm && target.key === source.key) {
      throw new EnvyError("INVALID", "the source and the destination are the same");
    }
    const values = await vault.unsealWhole(key, selectRows(db, source));
    const entries = values.map((one) => ({ ...one, realm: target.realm, key: target.key ?? one.key }));
    const { put } = await sealValues(vault, db, key, entries, force ? "overwrite" : "refuse");
    const outline = await openText(key, source.key === undefined ? getComments(db, source.realm) : undefined);
    const comments = await planComments(db, key, outline ? [[target.realm, outline]] : []);
    return () => {
      const draft = { put, comments, addRealms: [target.realm], ...(command === "move" ? dropDraft(db, source) : {}) };
      if (command === "move" && source.key === undefined && !staying.includes(source.realm)) {
        draft.links = getLinksRenamed(db, source.realm, target.realm);
        draft.packages = getPackagesRenamed(db, source.realm, target.realm);
      }
      applyDraft(db, command, draft);
      return { keys: entries.map((entry) => entry.key), from: source.realm, target };
    };
  });
}
