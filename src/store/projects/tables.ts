/** A package as the tables of format 4 hold it. The store must have that format; packages.ts takes any store. */
import type { Database } from "bun:sqlite";
import { isAbsolute } from "node:path";
import { BASE } from "../../base/env-files";

/**
 * Why a realm is listed for one of a package's files.
 *
 * - `made`: it is the layer, and `init` made the realm in this very checkout.
 * - `own`: it is the layer.
 * - `named`: the user made it under the layer's name, as with `envy add shop:qa`.
 * - `foreign`: it has the layer's name, but was there before the project or came from elsewhere.
 */
export type Claim = "made" | "own" | "named" | "foreign";

/** What a command gets. Where nobody has chosen, it gets variables. */
export type Way = "files" | "variables";

export interface LayerRecord {
  file: string;
  realm: string;
  claim: Claim;
}

/** The top of a project, or one of its packages, in one checkout. */
export interface PackageRecord {
  /** The project's id. */
  project: string;
  /** A real path. In a project that has no checkout, it is the path from the project's top, which is `.` itself. */
  directory: string;
  /** For a package, the directory of its monorepo. */
  root?: string | undefined;
  /** The id of what reads the files. */
  loader?: string | undefined;
  way?: Way | undefined;
  /** On files: those of the layers' files that have moved in, and so are known to its loader. */
  movedIn?: string[] | undefined;
  /** Sorted by file. A record without any is deleted. */
  layers: LayerRecord[];
  /** Only without a checkout: the realms of each environment, which become the links of the first checkout. */
  links?: [environment: string, realms: string[]][] | undefined;
}

export function hasCheckout({ directory }: { directory: string }): boolean {
  return isAbsolute(directory);
}

/** That of its base realm. */
export function nameOf({ layers }: PackageRecord): string | undefined {
  return layers.find(({ file }) => file === BASE)?.realm;
}

interface PackageRow extends LayerRecord {
  id: number;
  project: string;
  top: string | null;
  directory: string;
  loader: string | null;
  way: Way | null;
  moved_in: string | null;
  links: string | null;
}

const ROWS = `
  SELECT package.id AS id, project, checkout.directory AS top, package.directory AS directory, loader, way, links,
    moved_in, file, realm, claim
  FROM package JOIN checkout ON checkout.id = checkout JOIN layer ON package = package.id`;

/** The packages for which the SQL condition holds, in the order of their directories. */
export function selectPackages(db: Database, condition: string, ...values: string[]): PackageRecord[] {
  const rows = db.query<PackageRow, string[]>(`${ROWS} WHERE ${condition} ORDER BY 4, 1, file`).all(...values);
  return Array.from(Map.groupBy(rows, ({ id }) => id).values(), (group) => {
    const { project, top, directory, loader, way, moved_in, links } = group[0] as PackageRow;
    return {
      project,
      directory,
      root: (top ?? ".") === directory ? undefined : (top ?? "."),
      loader: loader ?? undefined,
      way: way ?? undefined,
      movedIn: moved_in?.split(" "),
      layers: group.map(({ file, realm, claim }) => ({ file, realm, claim })),
      links: links === null ? undefined : JSON.parse(links),
    };
  });
}

/** The number of the record's checkout, which is made if need be. Only the top decides which project that is of. */
function checkoutFor(db: Database, record: PackageRecord): number {
  const { project, root } = record;
  const top = hasCheckout(record) ? (root ?? record.directory) : null;
  const select = db.query("SELECT id FROM checkout WHERE directory IS ?1 AND (?1 NOT NULL OR project = ?2)");
  const id = select.values(top, project)[0]?.[0] as number | undefined;
  if (id !== undefined && root !== undefined) return id;
  db.query("INSERT OR IGNORE INTO project (id) VALUES (?)").run(project);
  return Number(
    db.query("INSERT OR REPLACE INTO checkout VALUES (?, ?, ?)").run(id ?? null, project, top).lastInsertRowid,
  );
}

/** The condition for the one package that a record stands for. Its values are the directory and the project. */
export const SAME_PACKAGE = "package.directory = ?1 AND (checkout.directory NOT NULL OR project = ?2)";

/** Replaces the record. Call `deleteEmptyProjects` after the last one. */
export function writePackage(db: Database, record: PackageRecord): void {
  const { directory, project, loader, way, movedIn, layers, links } = record;
  const same = `SELECT package.id FROM package JOIN checkout ON checkout.id = checkout WHERE ${SAME_PACKAGE}`;
  db.query(`DELETE FROM layer WHERE package IN (${same})`).run(directory, project);
  db.query(`DELETE FROM package WHERE id IN (${same})`).run(directory, project);
  if (layers.length === 0) return;
  const { lastInsertRowid: id } = db
    .query("INSERT INTO package (checkout, directory, loader, way, moved_in, links) VALUES (?, ?, ?, ?, ?, ?)")
    .run(
      checkoutFor(db, record),
      directory,
      loader ?? null,
      way ?? null,
      movedIn?.join(" ") ?? null,
      links ? JSON.stringify(links) : null,
    );
  for (const { file, realm, claim } of layers) {
    if (claim === "made") db.query("UPDATE layer SET claim = 'own' WHERE realm = ? AND claim = 'made'").run(realm);
    db.query("INSERT INTO layer VALUES (?, ?, ?, ?)").run(id, file, realm, claim);
  }
}

/** A project's environments stay, since `undo` may bring the project back. */
export function deleteEmptyProjects(db: Database): void {
  db.run("DELETE FROM checkout WHERE id NOT IN (SELECT checkout FROM package)");
  db.run("DELETE FROM project WHERE id NOT IN (SELECT project FROM checkout)");
}
