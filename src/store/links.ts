/** Which realms a directory runs with, and which realm `init` gave each of its files. */
import type { Database } from "bun:sqlite";
import { queryOfFormat } from "./format";

const query = queryOfFormat(2);

export interface Link {
  /** A real path. */
  directory: string;
  environment: string;
  /** The later wins. None means that there is no link. */
  realms: string[];
}

/** Where `init` puts the variables of one file. */
export interface Import {
  directory: string;
  file: string;
  realm: string;
  /** This directory's `init` made the realm, so it stays this project's when others link to it too. */
  made: boolean;
}

type LinkRow = Omit<Link, "realms"> & { realms: string };

const split = (realms: string): string[] => (realms === "" ? [] : String(realms).split(","));
const toLink = (row: LinkRow): Link => ({ ...row, realms: split(row.realms) });

export function getLinks(db: Database): Link[] {
  const select = "SELECT directory, environment, realms FROM links ORDER BY directory, environment";
  return query<LinkRow>(db, select).all().map(toLink);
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
  return getLinks(db)
    .filter(({ realms }) => realms.includes(from))
    .map((link) => ({ ...link, realms: link.realms.map((realm) => (realm === from ? to : realm)) }));
}

export function getImports(db: Database, directory: string): Import[] {
  const select = "SELECT directory, file, realm, made FROM imports WHERE directory = ? ORDER BY file";
  const rows = query<Import>(db, select).all(directory);
  return rows.map((row) => ({ ...row, made: Boolean(row.made) }));
}

export function putImport(db: Database, { directory, file, realm, made }: Import): void {
  if (made) query(db, "UPDATE imports SET made = 0 WHERE realm = ?").run(realm);
  query(db, "INSERT OR REPLACE INTO imports VALUES (?, ?, ?, ?)").run(directory, file, realm, Number(made));
}

export function deleteImports(db: Database, directory: string): void {
  query(db, "DELETE FROM imports WHERE directory = ?").run(directory);
}

/** A realm that was `merged` into another does not make that one its project's. */
export function renameImports(db: Database, from: string, to: string, merged: boolean): void {
  query(db, "UPDATE imports SET realm = ?, made = made AND NOT ? WHERE realm = ?").run(to, Number(merged), from);
}

/** Erases what is recorded about a realm. Its links stay, and fail: without it they would give other values. */
export function eraseLinkRecords(db: Database, realm: string): void {
  query(db, "DELETE FROM link_edits WHERE instr(',' || earlier || ',' || later || ',', ?)").run(`,${realm},`);
  query(db, "DELETE FROM imports WHERE realm = ?").run(realm);
}
