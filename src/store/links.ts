/** Which realms a directory runs with. */
import type { Database } from "bun:sqlite";
import { isAbsolute } from "node:path";
import { queryOfFormat } from "./format";

const query = queryOfFormat(2);

export interface Link {
  /** A real path. */
  directory: string;
  environment: string;
  /** The later wins. None means that there is no link. */
  realms: string[];
}

type LinkRow = Omit<Link, "realms"> & { realms: string };

const split = (realms: string): string[] => (realms === "" ? [] : String(realms).split(","));
const toLink = (row: LinkRow): Link => ({ ...row, realms: split(row.realms) });

/** Every link, or those that name one realm. Older stores also have rows for projects without a directory. */
export function getLinks(db: Database, realm: string | null = null): Link[] {
  const select = `
    SELECT directory, environment, realms FROM links
    WHERE ?1 IS NULL OR instr(',' || realms || ',', ',' || ?1 || ',') ORDER BY directory, environment`;
  const links = query<LinkRow>(db, select).all(realm).map(toLink);
  return links.filter(({ directory }) => isAbsolute(directory));
}

export function linkedDirectories(db: Database): string[] {
  return [...new Set(getLinks(db).map(({ directory }) => directory))];
}

export function getLinksOf(db: Database, directory: string): Link[] {
  const select = "SELECT directory, environment, realms FROM links WHERE directory = ? ORDER BY environment";
  return query<LinkRow>(db, select).all(directory).map(toLink);
}

function linkedRealms(db: Database, { directory, environment }: Omit<Link, "realms">): string {
  return (
    getLinksOf(db, directory)
      .find((link) => link.environment === environment)
      ?.realms.join(",") ?? ""
  );
}

/** Sets or removes a link. As part of a `change`, it is recorded for `undo`. */
export function putLink(db: Database, link: Link, change?: number): void {
  const { directory, environment } = link;
  // Of a realm that is named twice, only the later counts.
  const realms = link.realms.filter((realm, i) => link.realms.lastIndexOf(realm) === i).join(",");
  const earlier = linkedRealms(db, link);
  if (realms === earlier) return;
  if (realms) query(db, "INSERT OR REPLACE INTO links VALUES (?, ?, ?)").run(directory, environment, realms);
  else query(db, "DELETE FROM links WHERE directory = ? AND environment = ?").run(directory, environment);
  if (change === undefined) return;
  query(db, "INSERT INTO link_edits VALUES (?, ?, ?, ?, ?)").run(change, directory, environment, earlier, realms);
}

/** The links that a change set, as they were before it. One that has been set again since is left out. */
export function getLinksBefore(db: Database, change: number): Link[] {
  const select = "SELECT directory, environment, earlier AS realms, later FROM link_edits WHERE change = ?";
  const rows = query<LinkRow & { later: string }>(db, select).all(change);
  return rows.filter((row) => linkedRealms(db, row) === row.later).map(({ later: _, ...row }) => toLink(row));
}

/** The realms that a change has left in the links that it set. */
export function getRealmsLinkedBy(db: Database, change: number): string[] {
  const rows = query(db, "SELECT later FROM link_edits WHERE change = ?").values(change);
  return rows.flatMap(([realms]) => split(realms as string));
}

/** The links that a move changed, and nothing since, as they were before it. */
export function getLinksBeforeMoves(db: Database): (Link & { later: string[] })[] {
  const select = `
    SELECT directory, environment, earlier AS realms, later
    FROM link_edits JOIN changes ON id = change JOIN links USING (directory, environment)
    WHERE command = 'move' AND links.realms = later`;
  const rows = query<LinkRow & { later: string }>(db, select).all();
  return rows.map((row) => ({ ...toLink(row), later: split(row.later) }));
}

/** The links that name realm `from`, as they must read once it is called `to`. */
export function getLinksRenamed(db: Database, from: string, to: string): Link[] {
  return getLinks(db, from).map((link) => ({
    ...link,
    realms: link.realms.map((realm) => (realm === from ? to : realm)),
  }));
}

/** Erases what is recorded about a realm. Its links stay, and fail: without it they would give other values. */
export function eraseLinkRecords(db: Database, realm: string): void {
  query(db, "DELETE FROM link_edits WHERE instr(',' || earlier || ',' || later || ',', ?)").run(`,${realm},`);
}
