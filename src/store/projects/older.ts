/**
 * The projects of a store of format 2 or 3, as records of format 4. Such a store lists only the layers that `init` and
 * `set` made. Realms that were named after a project counted too, so those are judged here, at each read.
 */
import type { Database } from "bun:sqlite";
import { relative } from "node:path";
import { BASE } from "../../base/env-files";
import { withNamedRealms } from "./named-realms";
import { deleteEmptyProjects, type LayerRecord, type PackageRecord, writePackage } from "./tables";

/** A project that had no checkout was linked under a made-up directory, such as `unplaced-3f2a…`. */
const UNPLACED = /^unplaced-[\da-f]+/;

function layersAt(db: Database, directory: string): LayerRecord[] {
  const select = "SELECT file, realm, iif(made, 'made', 'own') AS claim FROM imports WHERE directory = ? ORDER BY file";
  return db.query<LayerRecord, [string]>(select).all(directory);
}

/** It is the same at every read, and for every checkout of one project. */
function idOf(layers: LayerRecord[]): string | undefined {
  const name = layers.find(({ file }) => file === BASE)?.realm;
  return name && Bun.SHA256.hash(name, "hex").slice(0, 16);
}

function withoutCheckout(db: Database, record: PackageRecord, top: string): PackageRecord {
  const select = db.query("SELECT environment, realms FROM links WHERE directory = ? ORDER BY environment");
  const links = select.values(record.directory) as [string, string][];
  return {
    ...record,
    directory: relative(top, record.directory) || ".",
    root: record.root && ".",
    links: links.map(([environment, realms]) => [environment, realms.split(",")]),
  };
}

export function getOlderPackage(db: Database, format: number, directory: string): PackageRecord | undefined {
  const layers = format < 2 ? [] : layersAt(db, directory);
  if (layers.length === 0) return undefined;
  const select = "SELECT loader, root FROM projects WHERE directory = ?";
  const row = format < 3 ? null : db.query<Record<"loader" | "root", string | null>, [string]>(select).get(directory);
  const [loader, root] = [row?.loader ?? undefined, row?.root ?? undefined];
  const project = (root && idOf(layersAt(db, root))) ?? idOf(layers) ?? "";
  const filesOf = (realm: string): string[] =>
    db.query("SELECT file FROM imports WHERE realm = ?").values(realm).flat() as string[];
  const record = withNamedRealms(db, { project, directory, root, loader, layers }, filesOf);
  const [madeUp] = UNPLACED.exec(directory) ?? [];
  return madeUp ? withoutCheckout(db, record, madeUp) : record;
}

export function getOlderPackages(db: Database, format: number): PackageRecord[] {
  const directories = format < 2 ? [] : db.query("SELECT DISTINCT directory FROM imports ORDER BY directory").values();
  return directories.flatMap(([directory]) => getOlderPackage(db, format, directory as string) ?? []);
}

/** Runs the migration from format 3 to 4, and carries the projects over it. */
export function migrateProjects(db: Database, migration: string): void {
  const records = getOlderPackages(db, 3);
  db.run(migration);
  for (const record of records) writePackage(db, record);
  deleteEmptyProjects(db);
}
