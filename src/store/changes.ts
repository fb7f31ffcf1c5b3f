/** Writing variables. Every write is recorded as a change, and keeps what it replaced. */
import type { Database } from "bun:sqlite";
import { type Action, type Edit, HISTORY_DAYS } from "../base/change";
import type { Address } from "../base/names";
import { type Link, putLink } from "./links";
import { type ProjectRecord, putProjectRecord } from "./projects";
import {
  deleteRealm,
  deleteVariable,
  hasRealm,
  hasVariable,
  isListed,
  putRealm,
  putVariable,
  type VariableRow,
} from "./variables";

export const HISTORY_SECONDS: number = HISTORY_DAYS * 24 * 60 * 60;
/** The key of an edit that adds or drops the realm itself. No variable can have it. */
export const WHOLE_REALM = "";

/** What made a change, as history stores and shows it. `write` is `import`, by its first name. */
export type ChangeCommand =
  | "add"
  | "check"
  | "copy"
  | "drop"
  | "drop --forever"
  | "edit"
  | "init"
  | "migrate"
  | "move"
  | "restore"
  | "set"
  | "sync"
  | "undo"
  | "unset"
  | "write";

/** The state to reach. Realms that `put` needs are created; those in `dropRealms` must be empty by then. */
export interface Draft {
  put?: VariableRow[];
  drop?: Address[];
  addRealms?: string[];
  dropRealms?: string[];
  links?: Link[];
  /** `undo` leaves these. They count only while the links and realms that they describe exist. */
  projects?: ProjectRecord[];
}

export function now(): number {
  return Math.floor(Date.now() / 1000);
}

export function getLastChange(db: Database): number {
  return db.query("SELECT coalesce(max(id), 0) FROM changes").values()[0]?.[0] as number;
}

export function addChange(db: Database, command: ChangeCommand, undoes: number | null = null): number {
  const insert = db.query("INSERT INTO changes (time, command, undoes) VALUES (?, ?, ?)");
  return Number(insert.run(now(), command, undoes).lastInsertRowid);
}

/** Leaves the record that an edit happened, and erases the value that it replaced. */
export const ERASE_EARLIER =
  "UPDATE edits SET expires = NULL, modified = NULL, size = NULL, hash = NULL, sealed = NULL";

function editsOf(db: Database, { put = [], drop = [], addRealms = [], dropRealms = [] }: Draft): Edit[] {
  const realms = new Set([...addRealms, ...put.map((row) => row.realm)]);
  const edit = ({ realm, key }: Address, action: Action): Edit => ({ realm, key, action });
  return [
    ...[...realms].filter((realm) => !isListed(db, realm)).map((realm) => edit({ realm, key: WHOLE_REALM }, "added")),
    ...put.map((row) => edit(row, hasVariable(db, row) ? "changed" : "added")),
    ...drop.filter((address) => hasVariable(db, address)).map((address) => edit(address, "dropped")),
    ...dropRealms.filter((realm) => hasRealm(db, realm)).map((realm) => edit({ realm, key: WHOLE_REALM }, "dropped")),
  ];
}

/** Applies a draft as one change, and returns its edits. A draft that edits nothing is recorded only for an undo. */
export function applyDraft(db: Database, command: ChangeCommand, draft: Draft, undoes: number | null = null): Edit[] {
  const edits = editsOf(db, draft);
  const change = edits.length === 0 && undoes === null ? undefined : addChange(db, command, undoes);
  for (const link of draft.links ?? []) putLink(db, link, change);
  for (const record of draft.projects ?? []) putProjectRecord(db, record);
  if (change === undefined) return edits;
  const expires = now() + HISTORY_SECONDS;
  const note = db.query("INSERT INTO edits (change, realm, key, action) VALUES (?, ?, ?, ?)");
  const keep = db.query(
    "INSERT INTO edits SELECT ?, realm, key, ?, ?, modified, size, hash, sealed FROM variables WHERE realm = ? AND key = ?",
  );
  for (const edit of edits) {
    const { realm, key, action } = edit;
    if (key === WHOLE_REALM || action === "added") note.run(change, realm, key, action);
    else keep.run(change, action, expires, realm, key);

    if (key === WHOLE_REALM) (action === "added" ? putRealm : deleteRealm)(db, realm);
    else if (action === "dropped") deleteVariable(db, edit);
  }
  for (const row of draft.put ?? []) putVariable(db, row);
  return edits;
}
