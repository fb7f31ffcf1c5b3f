/** Undo puts sealed rows back as they were, times included, so it needs no data key. */
import type { Database } from "bun:sqlite";
import { COMMENTS, type Edit, HISTORY_DAYS, WHOLE_REALM } from "../base/change";
import { EnvyError } from "../base/errors";
import { type Address, renderAddress } from "../base/names";
import { listed } from "../base/text";
import type { VariableRow } from "../base/value";
import { applyDraft, type Draft, getLastChange, type NewComments } from "../store/changes";
import { getComments, hasComments } from "../store/comments";
import {
  type ChangeRow,
  getChange,
  getChangeBefore,
  getEarlierOf,
  getEditsOf,
  getLaterChanges,
  hasEdits,
} from "../store/history";
import { getLinksBefore, getLinksRenamed, getRealmsLinkedBy, type Link } from "../store/links";
import { getRecordsBefore } from "../store/projects/changes";
import { getPackagesRenamed } from "../store/projects/following";
import { getKeys, getVariable } from "../store/variables";
import type { Vault } from "../vault/vault";
import { FOREVER_COMMAND, renderEdit, variableEdits } from "./history";

const SLOW_EDITS = 10_000;

/** The ordinary change that a chain of undos leads back to, and whether `id` leaves that change in effect. */
function origin(db: Database, id: number): { id: number; inEffect: boolean } {
  const undone = getChange(db, id)?.undoes;
  if (!undone || undone >= id) return { id, inEffect: true };
  const first = origin(db, undone);
  return { id: first.id, inEffect: !first.inEffect };
}

/** `link --standalone` may have changed only links. */
function isLinking(db: Database, id: number): boolean {
  return getChange(db, origin(db, id).id)?.command === "link";
}

function canBeUndone(db: Database, id: number): boolean {
  return hasEdits(db, id) || isLinking(db, id);
}

/** A change by its number, the latest one that touched any of some realms, or else the latest one. */
export interface ToUndo {
  number?: number | undefined;
  realms?: ReadonlyMap<string, unknown> | undefined;
}

/** The latest change that is still in effect; a redo counts, an undo does not. */
function latestInEffect(db: Database, { realms }: ToUndo, before = Number.MAX_SAFE_INTEGER): ChangeRow | undefined {
  const realmsOf = (id: number): string[] => [
    ...getEditsOf(db, id).map(({ realm }) => realm),
    ...(isLinking(db, id) ? getRealmsLinkedBy(db, id) : []),
  ];
  const isWanted = (id: number): boolean =>
    realms ? realmsOf(id).some((realm) => realms.has(realm)) : canBeUndone(db, id);
  const undone = new Set<number>();
  let reached = Infinity;
  for (let change = getChangeBefore(db, Number.MAX_SAFE_INTEGER); change; change = getChangeBefore(db, change.id)) {
    const first = origin(db, change.id);
    if (!first.inEffect) {
      undone.add(first.id);
      reached = Math.min(reached, first.id);
    }
    if (undone.has(first.id) || change.id >= before) continue;
    // Someone who tries to undo an erasure must not lose an unrelated change instead. `undo N` gets past it.
    if (change.command === FOREVER_COMMAND ? reached > change.id : isWanted(change.id)) return change;
  }
  return undefined;
}

/** The last of the changes after `change` that touched a variable, leaving aside those that were undone again. */
function lastTouch(db: Database, change: number, address: Address): number | undefined {
  const standing = new Map<number, number>();
  for (const later of getLaterChanges(db, change, address)) {
    const { id } = origin(db, later);
    if (!standing.delete(id)) standing.set(id, later);
  }
  return [...standing.values()].at(-1);
}

function checkUntouched(db: Database, change: number, edits: Edit[]): void {
  const touches = edits.map((edit) => lastTouch(db, change, edit));
  const last = touches.reduce((latest: number, touch) => Math.max(latest, touch ?? 0), 0);
  if (last === 0) return;
  const names = listed(edits.filter((_, i) => touches[i]).map(renderEdit));
  const what = getChange(db, last)?.undoes === change ? "already undone for" : "a later change touched";
  const hint = `\`envy undo ${last}\` reverts that later change; --force undoes this one all the same`;
  throw new EnvyError("CONFLICT", `change ${change}: ${what} ${names}`, hint);
}

function chooseTarget(db: Database, wanted: ToUndo): ChangeRow {
  const { number } = wanted;
  const target = number === undefined ? latestInEffect(db, wanted) : getChange(db, number);
  if (!target) {
    const message = number === undefined ? "nothing to undo" : `change ${number}: not found`;
    throw new EnvyError("NOT_FOUND", message, "`envy history` lists the changes");
  }
  if (canBeUndone(db, target.id)) return target;
  const earlier = latestInEffect(db, wanted, target.id);
  const hint = earlier && `\`envy undo ${earlier.id}\` reverts the change before it`;
  throw new EnvyError("NOT_FOUND", `change ${target.id}: cannot be undone, because drop --forever keeps nothing`, hint);
}

function valuesGone(change: number, edits: Edit[]): EnvyError {
  const message = `change ${change}: the earlier values are gone: ${listed(edits.map(renderEdit))}`;
  return new EnvyError("NOT_FOUND", message, `they are kept for ${HISTORY_DAYS} days, unless they are damaged`);
}

function earlierRows(db: Database, change: number, edits: Edit[]): VariableRow[] {
  const rows = getEarlierOf(db, change);
  const kept = new Set(rows.map((row) => `${row.realm}\n${row.key}`));
  const erased = edits.filter(({ action, realm, key }) => action !== "added" && !kept.has(`${realm}\n${key}`));
  if (erased.length > 0) throw valuesGone(change, erased);
  return rows.filter((row) => !Bun.deepEquals(getVariable(db, row)?.sealed, row.sealed));
}

/** The names that a move gave a value, where the name that it came from has been erased with its record. */
function strandedByErasure(db: Database, change: number, edits: Edit[]): Edit[] {
  const first = origin(db, change);
  const command = getChange(db, first.id)?.command;
  if (command === "rename") {
    const left = new Set(edits.flatMap(({ realm, action }) => (action === "dropped" ? [realm] : [])));
    return edits.filter(({ realm, action }) => action === "added" && !left.has(realm));
  }
  if (command !== "move") return [];
  const isGain = ({ action }: Edit): boolean => (first.inEffect ? action !== "dropped" : action === "added");
  const losses = edits.filter((edit) => !isGain(edit));
  // A move of one key may have renamed it. What is left of a realm's move can look the same, but for the value.
  if (losses.length === 1 && edits.length === 2) {
    const moved = getEarlierOf(db, change).find(
      ({ realm, key }) => realm === losses[0]?.realm && key === losses[0].key,
    );
    const gain = edits.find(isGain) as Edit;
    if (getLaterChanges(db, change, gain).length > 0 || !moved || moved.hash === getVariable(db, gain)?.hash) return [];
  }
  const keys = new Set(losses.map(({ key }) => key));
  return edits.filter((edit) => isGain(edit) && !keys.has(edit.key));
}

/**
 * The comments to put back, and the realms whose comments stay because they have changed again or the earlier ones are
 * gone. That stops an undo only if the change touched nothing else.
 */
function earlierComments(db: Database, change: number, all: Edit[], force: boolean): [NewComments, string[]] {
  const edits = all.filter(({ key }) => key === COMMENTS);
  const isAll = edits.length === all.length;
  if (isAll && !force) checkUntouched(db, change, edits);
  const [comments, staying]: [NewComments, string[]] = [new Map(), []];
  for (const edit of edits) {
    const sealed = getComments(db, edit.realm, change)?.sealed;
    const isGone = !sealed && edit.action !== "added";
    if (isGone && variableEdits(all).length === 0) throw valuesGone(change, [edit]);
    if (isGone || (!force && lastTouch(db, change, edit))) staying.push(edit.realm);
    else comments.set(edit.realm, sealed);
  }
  return [comments, staying];
}

function reversal(db: Database, change: number, all: Edit[], force: boolean): Draft & { staying: string[] } {
  const edits = variableEdits(all);
  const put = earlierRows(db, change, edits);
  if (!force) checkUntouched(db, change, edits);
  const [comments, staying] = earlierComments(db, change, all, force);
  const drop = edits.filter(({ action }) => action === "added");
  const realms = (action: string): string[] =>
    all.filter((edit) => edit.key === WHOLE_REALM && edit.action === action).map(({ realm }) => realm);
  const dropped = Map.groupBy(drop, ({ realm }) => realm);
  // A realm that this change made stays if it has gained other keys or comments since.
  const dropRealms = realms("added").filter((realm) => {
    const going = new Set(dropped.get(realm)?.map(({ key }) => key));
    return getKeys(db, realm).every((key) => going.has(key)) && (comments.has(realm) || !hasComments(db, realm));
  });
  return { put, drop, comments, staying, addRealms: realms("dropped"), dropRealms };
}

/** Links and projects go back with their change. Those made since a move follow the realm to its old name. */
function revertProjects(db: Database, change: number, { dropRealms = [], addRealms = [] }: Draft): Draft {
  const before = { links: getLinksBefore(db, change), ...getRecordsBefore(db, change) };
  const [[from], [to]] = [dropRealms, addRealms];
  if (!from || !to || getChange(db, origin(db, change).id)?.command !== "move") return before;
  const place = ({ directory, environment }: Link): string => `${environment} ${directory}`;
  const links = new Map([...getLinksRenamed(db, from, to), ...before.links].map((link) => [place(link), link]));
  return { links: [...links.values()], packages: getPackagesRenamed(db, from, to) };
}

/** Reverts a change, as a new change whose number is `undoing`. */
export async function undo(
  vault: Vault,
  wanted: ToUndo,
  force: boolean,
): Promise<{ target: ChangeRow; edits: Edit[]; undoing: number }> {
  const { stay, staying, ...undone } = await vault.write(async (db) => () => {
    const target = chooseTarget(db, wanted);
    const all = getEditsOf(db, target.id);
    if (all.length > SLOW_EDITS) vault.ui.progress("undoing");
    const stranded = new Set(strandedByErasure(db, target.id, variableEdits(all)));
    const edits = all.filter((edit) => !stranded.has(edit));
    const stay =
      stranded.size > 0 && `${listed([...stranded].map(renderAddress))} cannot be moved back: the old name was erased`;
    if (stay && variableEdits(edits).length === 0) {
      throw new EnvyError("CONFLICT", `change ${target.id}: ${stay}`, "`envy move` gives it any name");
    }
    const { staying, ...draft } = reversal(db, target.id, edits, force);
    const projects = revertProjects(db, target.id, draft);
    const made = applyDraft(db, "undo", { ...draft, ...projects }, target.id);
    return { target, stay, staying, edits: made, undoing: getLastChange(db) };
  });
  if (stay) vault.ui.notice(`warning: ${stay}`);
  if (staying.length > 0) vault.ui.notice(`the comments of ${listed(staying)} stay as they are now`);
  return undone;
}
