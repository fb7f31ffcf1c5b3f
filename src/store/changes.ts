/** Writing variables. Every write is recorded as a change, and keeps what it replaced. */
import type { Database } from "bun:sqlite";
import { type Action, COMMENTS, type Edit, HISTORY_DAYS, WHOLE_REALM } from "../base/change";
import type { Address } from "../base/names";
import type { VariableRow } from "../base/value";
import { hasComments, replaceComments } from "./comments";
import { type Link, putLink } from "./links";
import { type ProjectRecords, putRecords, recordNewLayers } from "./projects/changes";
import {
  deleteRealm,
  deleteVariable,
  hasRealm,
  hasVariable,
  isListed,
  putRealm,
  putVariable,
  sealedColumns,
} from "./variables";

export const HISTORY_SECONDS: number = HISTORY_DAYS * 24 * 60 * 60;

/** What made a change, as history stores and shows it. `write` is an import into a realm, by the command's first name. */
export type ChangeCommand =
  | "add"
  | "check"
  | "copy"
  | "drop"
  | "drop --forever"
  | "edit"
  | "import"
  | "init"
  | "link"
  | "migrate"
  | "move"
  | "rename"
  | "restore"
  | "run"
  | "set"
  | "sync"
  | "undo"
  | "unset"
  | "write";

/** For each realm, its sealed comments, or undefined to drop them. */
export type NewComments = Map<string, Uint8Array | undefined>;

/**
 * The state to reach. Realms that `put` or `comments` need are created. Those in `dropRealms` must have no variables by
 * then, and their comments go with them.
 */
export interface Draft extends ProjectRecords {
  put?: VariableRow[];
  drop?: Address[];
  addRealms?: string[];
  dropRealms?: string[];
  comments?: NewComments;
  links?: Link[];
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
export function erasingEarlier(db: Database): string {
  const columns = `expires, modified, size, hash, ${sealedColumns(db)}`;
  return `UPDATE edits SET ${columns.replace(/\w+/g, "$& = NULL")}`;
}

function commentEdits(db: Database, { comments = new Map(), dropRealms = [] }: Draft): Edit[] {
  return [...new Set([...comments.keys(), ...dropRealms])].flatMap((realm): Edit[] => {
    const [had, has] = [hasComments(db, realm), comments.get(realm)];
    return had || has ? [{ realm, key: COMMENTS, action: !had ? "added" : has ? "changed" : "dropped" }] : [];
  });
}

function editsOf(db: Database, draft: Draft): Edit[] {
  const { put = [], drop = [], addRealms = [], dropRealms = [] } = draft;
  const ofComments = commentEdits(db, draft);
  const gaining = [...put, ...ofComments.filter(({ action }) => action === "added")];
  const realms = new Set([...addRealms, ...gaining.map(({ realm }) => realm)]);
  const edit = ({ realm, key }: Address, action: Action): Edit => ({ realm, key, action });
  return [
    ...[...realms].filter((realm) => !isListed(db, realm)).map((realm) => edit({ realm, key: WHOLE_REALM }, "added")),
    ...put.map((row) => edit(row, hasVariable(db, row) ? "changed" : "added")),
    ...drop.filter((address) => hasVariable(db, address)).map((address) => edit(address, "dropped")),
    ...ofComments,
    ...dropRealms.filter((realm) => hasRealm(db, realm)).map((realm) => edit({ realm, key: WHOLE_REALM }, "dropped")),
  ];
}

function makeEdits(db: Database, change: number, draft: Draft, edits: Edit[]): void {
  const expires = now() + HISTORY_SECONDS;
  const note = db.query("INSERT INTO edits (change, realm, key, action, expires) VALUES (?, ?, ?, ?, ?)");
  const keep = db.query(
    `INSERT INTO edits SELECT ?, realm, key, ?, ?, modified, size, hash, ${sealedColumns(db)} FROM variables WHERE realm = ? AND key = ?`,
  );
  for (const edit of edits) {
    const { realm, key, action } = edit;
    if (key === WHOLE_REALM || action === "added") note.run(change, realm, key, action, null);
    else if (key === COMMENTS) note.run(change, realm, key, action, expires);
    else keep.run(change, action, expires, realm, key);

    if (key === WHOLE_REALM) (action === "added" ? putRealm : deleteRealm)(db, realm);
    else if (key === COMMENTS) replaceComments(db, change, realm, draft.comments?.get(realm));
    else if (action === "dropped") deleteVariable(db, edit);
  }
  for (const row of draft.put ?? []) putVariable(db, row);
}

/**
 * Applies a draft as one change, and returns its edits. A draft that edits nothing is recorded only for an undo, and
 * for `link --standalone`.
 */
export function applyDraft(db: Database, command: ChangeCommand, draft: Draft, undoes: number | null = null): Edit[] {
  const edits = editsOf(db, draft);
  const change =
    edits.length === 0 && undoes === null && command !== "link" ? undefined : addChange(db, command, undoes);
  putRecords(db, draft, change);
  for (const link of draft.links ?? []) putLink(db, link, change);
  if (change !== undefined) makeEdits(db, change, draft, edits);
  const added = edits.flatMap(({ realm, key, action }) => (key === WHOLE_REALM && action === "added" ? [realm] : []));
  recordNewLayers(db, draft, added, undoes !== null);
  return edits;
}
