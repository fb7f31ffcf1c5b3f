/** What `init` has recorded about a directory, besides its links. */
import type { Database } from "bun:sqlite";
import { queryOfFormat } from "./format";
import { deleteImports, getImports, type Import, putImport } from "./links";

const query = queryOfFormat(3);

export interface ProjectRecord {
  directory: string;
  /** The id of what reads the project's files. */
  loader?: string | undefined;
  /** For a package, the directory of its monorepo. */
  root?: string | undefined;
  imports: Omit<Import, "directory">[];
}

export function getProjectRecord(db: Database, directory: string): ProjectRecord {
  const select = "SELECT loader, root FROM projects WHERE directory = ?";
  const row = query<{ loader: string | null; root: string | null }>(db, select).get(directory);
  return {
    directory,
    loader: row?.loader ?? undefined,
    root: row?.root ?? undefined,
    imports: getImports(db, directory),
  };
}

/** Replaces the record. One with neither a loader nor a root leaves a store of format 2 as it is. */
export function putProjectRecord(db: Database, { directory, loader, root, imports }: ProjectRecord): void {
  deleteImports(db, directory);
  for (const row of imports) putImport(db, { ...row, directory });
  query(db, "DELETE FROM projects WHERE directory = ?").run(directory);
  if (loader || root) query(db, "INSERT INTO projects VALUES (?, ?, ?)").run(directory, loader ?? null, root ?? null);
}

/** The names of the files that a realm stands for, in any project. */
export function getFilesOfRealm(db: Database, realm: string): string[] {
  return queryOfFormat(2)(db, "SELECT DISTINCT file FROM imports WHERE realm = ?").values(realm).flat() as string[];
}

/** The change that last made a realm. An undo only brings one back. */
export function getMaking(db: Database, realm: string): { id: number; command: string } | undefined {
  const select = `
    SELECT id, command FROM edits JOIN changes ON id = change
    WHERE realm = ? AND key = '' AND action = 'added' AND undoes IS NULL ORDER BY change DESC LIMIT 1`;
  return db.query<{ id: number; command: string }, [string]>(select).get(realm) ?? undefined;
}
