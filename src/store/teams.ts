/** The teams that this store is in, and its keys as a member. Only their names and their realms' are in the clear. */
import type { Database } from "bun:sqlite";
import { COMMENTS, WHOLE_REALM } from "../base/change";
import type { ChangeCommand } from "./changes";
import { queryOfFormat } from "./format";
import { getNamesWithForeignRealms, recordNamedRealms } from "./projects/packages";

const query = queryOfFormat(2);

export interface SealedRow {
  name: string;
  sealed: Uint8Array;
}

export function getMember(db: Database): SealedRow | undefined {
  return query<SealedRow>(db, "SELECT id AS name, sealed FROM member").get() ?? undefined;
}

export function putMember(db: Database, { name, sealed }: SealedRow): void {
  query(db, "INSERT INTO member VALUES (?, ?)").run(name, sealed);
}

export function getTeamNames(db: Database): string[] {
  return query(db, "SELECT name FROM teams ORDER BY name").values().flat() as string[];
}

export function getTeam(db: Database, name: string): SealedRow | undefined {
  return query<SealedRow>(db, "SELECT name, sealed FROM teams WHERE name = ?").get(name) ?? undefined;
}

export function putTeam(db: Database, { name, sealed }: SealedRow, realms: string[]): void {
  deleteTeam(db, name);
  query(db, "INSERT INTO teams VALUES (?, ?)").run(name, sealed);
  for (const realm of realms) query(db, "INSERT OR REPLACE INTO shared_realms VALUES (?, ?)").run(realm, name);
  recordNamedRealms(db, getNamesWithForeignRealms(db));
}

export function deleteTeam(db: Database, name: string): void {
  query(db, "DELETE FROM teams WHERE name = ?").run(name);
  query(db, "DELETE FROM shared_realms WHERE team = ?").run(name);
}

/** The team that a realm is in. A rotation erases a damaged team, and leaves its rows here. */
export function teamOfRealm(db: Database, realm: string): string | undefined {
  const select = query(db, "SELECT team FROM shared_realms WHERE realm = ? AND team IN (SELECT name FROM teams)");
  return select.values(realm)[0]?.[0] as string | undefined;
}

/** A list for SQL, in which the compiler checks each name. */
const commands = (...names: ChangeCommand[]): string => names.map((name) => `'${name}'`).join(", ");

/**
 * Whether, after the change `merged`, a realm got contents from outside its life in a team: it was made anew, filled from
 * a backup or the Go tool, or taken back by an undo to before the change `adopted`.
 */
export function wasReplaced(db: Database, realm: string, merged: number, adopted: number): boolean {
  const select = db.query(`
    WITH RECURSIVE
      later AS (SELECT command, undoes, key, action FROM edits JOIN changes ON id = change
        WHERE realm = ?1 AND change > ?2 AND key != ?5),
      undone (id) AS (SELECT undoes FROM later UNION SELECT undoes FROM changes JOIN undone USING (id))
    SELECT 1 FROM undone WHERE id <= ?3 UNION ALL
    SELECT 1 FROM later WHERE command IN (${commands("restore", "migrate")})
      OR (key = ?4 AND action = 'added' AND command NOT IN (${commands("sync", "undo")}))`);
  return select.get(realm, merged, adopted, WHOLE_REALM, COMMENTS) !== null;
}

/** The teams whose realms the latest change touched. */
export function getTeamsInLastChange(db: Database): string[] {
  const select = `
    SELECT DISTINCT team FROM edits JOIN shared_realms USING (realm) JOIN teams ON name = team
    WHERE change = (SELECT max(id) FROM changes) AND key != ?`;
  return query(db, select).values(COMMENTS).flat() as string[];
}
