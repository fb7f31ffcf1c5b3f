/** Reading and writing the packages of a store of any format. Writing one that differs migrates the store. */
import type { Database } from "bun:sqlite";
import { isAbsolute } from "node:path";
import { BASE } from "../../base/env-files";
import { getFormat, queryOfFormat, upgrade } from "../format";
import {
  deleteEmptyProjects,
  type PackageRecord,
  SAME_PACKAGE,
  selectPackages,
  type Way,
  writePackage,
} from "./tables";

/** Loaded on first use, since `run` seldom needs them. */
const older = (): typeof import("./older") => require("./older");
const namedRealms = (): typeof import("./named-realms") => require("./named-realms");

const query = queryOfFormat(4);

/** `condition` and `holds` say the same, for a store of format 4 and for an older one. */
function find(
  db: Database,
  condition: string,
  value: string,
  holds: (record: PackageRecord) => boolean,
): PackageRecord[] {
  const format = getFormat(db);
  return format >= 4 ? selectPackages(db, condition, value) : older().getOlderPackages(db, format).filter(holds);
}

/** The record for a real path. */
export function getPackageAt(db: Database, directory: string): PackageRecord | undefined {
  const format = getFormat(db);
  if (format < 4) return older().getOlderPackage(db, format, directory);
  return selectPackages(db, "package.directory = ?", directory)[0];
}

/** It is asked at every `run`, so it reads nothing else. */
export function getWayAt(db: Database, directory: string): Way | undefined {
  return (
    (query(db, "SELECT way FROM package WHERE directory = ?").values(directory)[0]?.[0] as Way | null) ?? undefined
  );
}

export function getAllPackages(db: Database): PackageRecord[] {
  return find(db, "? = ''", "", () => true);
}

/** A top and its packages. The project tells apart those that have no checkout, whose tops are all `.`. */
export function getPackagesOfCheckout(db: Database, top: string, project: string): PackageRecord[] {
  if (!isAbsolute(top))
    return top === "." ? getPackagesWithoutCheckout(db).filter((record) => record.project === project) : [];
  return find(db, "checkout.directory = ?", top, ({ root, directory }) => (root ?? directory) === top);
}

/** Those that list the realm, with any claim. */
export function getPackagesWithRealm(db: Database, realm: string): PackageRecord[] {
  const condition = "package.id IN (SELECT package FROM layer WHERE realm = ?)";
  return find(db, condition, realm, ({ layers }) => layers.some((layer) => layer.realm === realm));
}

export function getPackagesWithoutCheckout(db: Database): PackageRecord[] {
  return find(db, "checkout.directory IS nullif(?, '')", "", ({ links }) => links !== undefined);
}

/** What the store has in this record's place. One without a checkout is found only in a store of format 4. */
export function getSamePackage(db: Database, { directory, project }: PackageRecord): PackageRecord | undefined {
  return getFormat(db) < 4 ? getPackageAt(db, directory) : selectPackages(db, SAME_PACKAGE, directory, project)[0];
}

const sortedByFile = ({ layers, ...rest }: PackageRecord): PackageRecord => ({
  ...rest,
  layers: layers.toSorted((a, b) => (a.file < b.file ? -1 : 1)),
});

export function putPackages(db: Database, records: PackageRecord[]): void {
  const differing = records.filter((record) => {
    const stored = getSamePackage(db, record);
    return stored ? !Bun.deepEquals(sortedByFile(stored), sortedByFile(record)) : record.layers.length > 0;
  });
  if (differing.length === 0) return;
  upgrade(db, 4);
  for (const record of differing) writePackage(db, record);
  deleteEmptyProjects(db);
}

/**
 * Decides which realms are layers of the packages that have these names, and records that. In an older store there is
 * nothing to record, since its reader decides the same.
 */
export function recordNamedRealms(db: Database, names: Iterable<string>, madeAnew?: ReadonlySet<string>): void {
  if (getFormat(db) < 4) return;
  const filesOf = (realm: string): string[] =>
    db.query("SELECT file FROM layer WHERE realm = ? AND claim != 'foreign'").values(realm).flat() as string[];
  const isNamed = `package.id IN (SELECT package FROM layer WHERE realm = ? AND file = '${BASE}')`;
  const records = [...new Set(names)].flatMap((name) => selectPackages(db, isNamed, name));
  putPackages(
    db,
    records.map((record) => namedRealms().withNamedRealms(db, record, filesOf, madeAnew)),
  );
}

/** The names of the packages that have a foreign realm, which becomes their own if it joins their team. */
export function getNamesWithForeignRealms(db: Database): string[] {
  const select = `SELECT realm FROM layer WHERE file = '${BASE}' AND package IN (SELECT package FROM layer WHERE claim = 'foreign')`;
  return query(db, select).values().flat() as string[];
}
