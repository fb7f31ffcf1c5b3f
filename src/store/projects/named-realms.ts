/**
 * Realms that are named after a project, such as `shop:qa`. A project's name may be its directory's, which a
 * repository chooses, so the name alone must not grant a realm that was there before or that came from elsewhere.
 */
import type { Database } from "bun:sqlite";
import { BASE, isLayer, realmFor } from "../../base/env-files";
import type { LayerRecord, PackageRecord } from "./tables";

/** The commands whose user does not type the names of the realms that they make. */
const COMMANDS_THAT_BRING_REALMS = ["sync", "restore", "migrate"];

/** The file that `realm` would stand for in the project `name`, going by its name. */
export function fileNamedBy(name: string, realm: string): string | undefined {
  const file = BASE + realm.slice(name.length).replaceAll(":", ".");
  return file !== BASE && isLayer(file) && realmFor(name, file) === realm ? file : undefined;
}

/** The realms that are named after the project `name`, by the file that each would stand for. */
export function getRealmsNamedAfter(db: Database, name: string): Map<string, string> {
  const select = db.query("SELECT name FROM realms WHERE name > ?1 || ':' AND name < ?1 || ';'");
  const named = new Map<string, string>();
  for (const realm of select.values(name).flat() as string[]) {
    const file = fileNamedBy(name, realm);
    if (file) named.set(file, realm);
  }
  return named;
}

/** The change that last made a realm. An undo only brings one back. */
export function getMaking(db: Database, realm: string): { id: number; command: string } | null {
  const select = `
    SELECT id, command FROM edits JOIN changes ON id = change
    WHERE realm = ? AND key = '' AND action = 'added' AND undoes IS NULL ORDER BY change DESC LIMIT 1`;
  return db.query<{ id: number; command: string }, [string]>(select).get(realm);
}

/** Whether a realm is the project's: it is in the project's team, came together with it, or the user made it later. */
function wasMeantFor(db: Database, name: string, realm: string): boolean {
  const inOneTeam = `
    SELECT 1 FROM shared_realms AS base JOIN shared_realms AS layer USING (team) JOIN teams ON name = team
    WHERE base.realm = ? AND layer.realm = ?`;
  if (db.query(inOneTeam).get(name, realm)) return true;
  const [base, layer] = [getMaking(db, name), getMaking(db, realm)];
  if (!base || !layer) return false;
  return layer.id === base.id || (layer.id > base.id && !COMMANDS_THAT_BRING_REALMS.includes(layer.command));
}

/**
 * The record with a claim for each realm that is named after the package. A layer that it has already stays, unless
 * its realm is gone or is among those `madeAnew`. `filesOf` gives the files that a realm stands for in any project.
 */
export function withNamedRealms(
  db: Database,
  record: PackageRecord,
  filesOf: (realm: string) => string[],
  madeAnew: ReadonlySet<string> = new Set(),
): PackageRecord {
  const layers = new Map(record.layers.map((layer) => [layer.file, layer]));
  const name = layers.get(BASE)?.realm;
  if (name === undefined) return record;
  const isSettled = (layer: LayerRecord, realm: string): boolean => {
    if (layer.claim === "foreign") return false;
    if (layer.realm !== realm) return db.query("SELECT 1 FROM realms WHERE name = ?").get(layer.realm) !== null;
    return layer.claim !== "named" || !madeAnew.has(realm);
  };
  for (const [file, realm] of getRealmsNamedAfter(db, name)) {
    const layer = layers.get(file);
    if (layer && isSettled(layer, realm)) continue;
    const isFree = filesOf(realm).every((other) => other === file);
    layers.set(file, { file, realm, claim: isFree && wasMeantFor(db, name, realm) ? "named" : "foreign" });
  }
  return { ...record, layers: [...layers.values()] };
}
