import type { Database } from "bun:sqlite";
import { statSync } from "node:fs";
import { EnvyError } from "../base/errors";
import { type Backup, formatBackup, type LeftOut } from "../formats/backup";
import { membersOf } from "../project/checkouts";
import { getLayouts, mainCheckouts } from "../project/layout";
import { packageAt } from "../project/package";
import { openText } from "../realms/comments";
import { getCurrentComments } from "../store/comments";
import { getFormat } from "../store/format";
import { getIdentities } from "../store/identities";
import { requireIntact } from "../store/integrity";
import { getLinks, type Link } from "../store/links";
import { FORMAT_VERSION } from "../store/schema";
import { getTeamNames } from "../store/teams";
import { getAllVariables, getRealms } from "../store/variables";
import type { Vault } from "../vault/vault";
import { unsealIdentities } from "./identity";

/** A backup holds every realm, so it may be far larger than other input. What `backup` writes, `restore` reads. */
export const MAX_BACKUP_BYTES = 1024 * 1024 * 1024;
/** Leaves room for age's overhead, and for armour that someone adds. */
const MAX_PLAIN_BYTES = MAX_BACKUP_BYTES / 2;

/** Refuses recipients that are all sealed in the store itself: losing it would lose the backup too. */
export function checkBackupRecipients(vault: Vault, recipients: string[]): void {
  const own = vault.read(getIdentities).map(({ recipient }) => recipient);
  if (!recipients.every((recipient) => own.includes(recipient.toLowerCase()))) return;
  const message = "a backup addressed only to this store's own identity would be lost with the store";
  throw new EnvyError("INVALID", message, "add another --to, or use a passphrase");
}

export interface Exported {
  text: string;
  variables: number;
  leftOut: LeftOut;
  /** A later version of envy has written the store, which may have things that this one does not know. */
  isStoreNewer: boolean;
}

/** Links that were made by hand alone, and those in which a project's second clone differs from its first. */
function linksOutsideLayouts(db: Database): Link[] {
  const inLayouts = new Map([...mainCheckouts(db).values()].flatMap(membersOf).map((pkg) => [pkg.name, pkg]));
  return getLinks(db).filter(({ directory, environment, realms }) => {
    const links = inLayouts.get(packageAt(db, directory)?.name ?? "")?.links;
    return !Bun.deepEquals(links?.get(environment), realms);
  });
}

/** The realms with their comments, the projects' layouts and the age identities, as JSON text. */
export async function exportBackup(vault: Vault): Promise<Exported> {
  const [{ projects, leftOut, isStoreNewer, ...stored }, key] = await vault.readSealed((db) => {
    requireIntact(db);
    return {
      realms: getRealms(db),
      rows: getAllVariables(db),
      comments: getCurrentComments(db),
      identities: getIdentities(db),
      projects: getLayouts(db),
      leftOut: { teams: getTeamNames(db), links: linksOutsideLayouts(db) },
      isStoreNewer: getFormat(db) > FORMAT_VERSION,
    };
  });
  const values = await vault.unsealWhole(key, stored.rows);
  const realms: Backup["realms"] = new Map(stored.realms.map((realm) => [realm, new Map()]));
  for (const { realm, key, ...saved } of values) realms.set(realm, (realms.get(realm) ?? new Map()).set(key, saved));
  const comments = new Map<string, string>();
  for (const row of stored.comments) comments.set(row.realm, await openText(key, row));
  const identities = await unsealIdentities(key, stored.identities);
  const text = formatBackup({ realms, comments, projects, identities, leftOut });
  if (Buffer.byteLength(text) > MAX_PLAIN_BYTES) {
    throw new EnvyError("INVALID", "the backup would be larger than 512 MiB");
  }
  return { text, variables: values.length, leftOut, isStoreNewer };
}

/** A backup without variables, as from a wrong ENVY_DIR, must not replace a larger file. */
export function refuseEmptyOver(path: string, backup: Uint8Array): void {
  if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) <= backup.length) return;
  const hint = "to bring that backup in, use `envy restore`; otherwise check ENVY_DIR, or name another file";
  throw new EnvyError("CONFLICT", `${path}: will not be replaced by the backup of a store without variables`, hint);
}
