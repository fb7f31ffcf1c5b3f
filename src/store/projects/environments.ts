/** What holds for an environment in all checkouts and packages of its project. */
import type { Database } from "bun:sqlite";
import { queryOfFormat } from "../format";

const query = queryOfFormat(4);

export interface EnvironmentRecord {
  project: string;
  name: string;
  /** It has only its own layers, and inherits none. */
  standsAlone: boolean;
  /** The team that has kept it from this store. */
  keptBy: string | undefined;
}

/** Those about which there is anything to say. Any other environment inherits, and has been given to this store. */
export function getEnvironments(db: Database, project: string): EnvironmentRecord[] {
  const select = "SELECT name, stands_alone, kept_by FROM environment WHERE project = ? ORDER BY name";
  const rows = query(db, select).values(project) as [string, number, string | null][];
  return rows.map(([name, alone, keptBy]) => ({
    project,
    name,
    standsAlone: Boolean(alone),
    keptBy: keptBy ?? undefined,
  }));
}

export function getEnvironment(db: Database, project: string, name: string): EnvironmentRecord {
  const stored = getEnvironments(db, project).find((environment) => environment.name === name);
  return stored ?? { project, name, standsAlone: false, keptBy: undefined };
}

/** The team that has kept an environment from the package in `directory`. `run -e` asks it, so it reads nothing else. */
export function getKeeperAt(db: Database, directory: string, name: string): string | undefined {
  const select = `SELECT kept_by FROM package JOIN checkout ON checkout.id = package.checkout
    JOIN environment ON environment.project = checkout.project WHERE package.directory = ? AND environment.name = ?`;
  return (query(db, select).values(directory, name)[0]?.[0] as string | null) ?? undefined;
}

export function putEnvironment(db: Database, { project, name, standsAlone, keptBy }: EnvironmentRecord): void {
  query(db, "DELETE FROM environment WHERE project = ? AND name = ?").run(project, name);
  if (!standsAlone && keptBy === undefined) return;
  query(db, "INSERT INTO environment VALUES (?, ?, ?, ?)").run(project, name, Number(standsAlone), keptBy ?? null);
}
