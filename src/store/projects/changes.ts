/** The part of a change that concerns projects, and what `undo` needs of it. */
import type { Database } from "bun:sqlite";
import { queryOfFormat, upgrade } from "../format";
import { type EnvironmentRecord, getEnvironment, putEnvironment } from "./environments";
import { getSamePackage, putPackages, recordNamedRealms } from "./packages";
import { hasCheckout, nameOf, type PackageRecord } from "./tables";

const query = queryOfFormat(4);

export interface ProjectRecords {
  /** `undo` leaves those of a checkout, which count only while the links and realms that they describe exist. */
  packages?: PackageRecord[];
  environments?: EnvironmentRecord[];
}

/** As part of a `change`, what the records replace is kept for `undo`. Call it before the change's edits are made. */
export function putRecords(db: Database, records: ProjectRecords, change: number | undefined): void {
  const { packages = [], environments = [] } = records;
  if (!packages.every(hasCheckout)) upgrade(db, 4);
  const replaced = <T>(later: T[], storedFor: (record: T) => T): T[] =>
    later.map(storedFor).filter((earlier, i) => !Bun.deepEquals(earlier, later[i]));
  const earlier = {
    packages: replaced(
      packages.filter((record) => !hasCheckout(record)),
      (record) => getSamePackage(db, record) ?? { ...record, layers: [] },
    ),
    environments: replaced(environments, ({ project, name }) => getEnvironment(db, project, name)),
  };
  putPackages(db, packages);
  for (const environment of environments) putEnvironment(db, environment);
  if (change === undefined || earlier.packages.length + earlier.environments.length === 0) return;
  query(db, "INSERT INTO project_edits VALUES (?, ?)").run(change, JSON.stringify(earlier));
}

/** `shop:qa:local` could be a layer of a project of that very name, of `shop:qa`, or of `shop`. */
function namesIn(realm: string): string[] {
  return realm.split(":").map((_, i, words) => words.slice(0, i + 1).join(":"));
}

/** After a change's edits: decides what the realms that it `added` are for. An undo only brings them back. */
export function recordNewLayers(
  db: Database,
  { packages = [] }: ProjectRecords,
  added: string[],
  isUndo: boolean,
): void {
  const names = [...packages.flatMap((record) => nameOf(record) ?? []), ...added.flatMap(namesIn)];
  if (names.length > 0) recordNamedRealms(db, names, new Set(isUndo ? [] : added));
}

/** The records that a change replaced. */
export function getRecordsBefore(db: Database, change: number): Required<ProjectRecords> {
  const earlier = query(db, "SELECT earlier FROM project_edits WHERE change = ?").values(change)[0]?.[0];
  return earlier ? JSON.parse(earlier as string) : { packages: [], environments: [] };
}

/** Erases the earlier records that name a realm. */
export function eraseRecordsBefore(db: Database, realm: string): void {
  query(db, "DELETE FROM project_edits WHERE instr(earlier, ?)").run(JSON.stringify(realm));
}
