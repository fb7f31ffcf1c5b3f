/** A realm's comments and the order of its keys. They may hold secrets, so they are sealed as values are. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { MAX_INPUT_BYTES } from "../base/files";
import type { Value } from "../base/value";
import { decodeText } from "../formats/encoding";
import {
  commentsOf,
  formatOutline,
  merged,
  type Outline,
  outlineOfFile,
  parseOutline,
  saysNothing,
} from "../formats/outline/outline";
import type { DataKey } from "../keys/seal";
import type { NewComments } from "../store/changes";
import { type CommentsRow, getComments } from "../store/comments";
import { getFormat } from "../store/format";

/** Resolves to undefined if they are damaged. Without a row, the outline is empty. */
export async function openIntactOutline(key: DataKey, row: CommentsRow | undefined): Promise<Outline | undefined> {
  if (!row) return [];
  const plain = await key.unsealItem("comments", row.realm, row.sealed);
  return plain && parseOutline(plain.toString());
}

export async function openOutline(key: DataKey, row: CommentsRow | undefined): Promise<Outline> {
  const outline = await openIntactOutline(key, row);
  if (outline) return outline;
  const hint = `restore them from a backup, or write them anew with \`envy edit ${row?.realm}\``;
  throw new EnvyError("DAMAGED", `the comments of ${row?.realm} are damaged or tampered with`, hint);
}

/** Each realm's outline as text, for a backup. */
export async function openAllComments(key: DataKey, rows: CommentsRow[]): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  for (const row of rows) texts.set(row.realm, formatOutline(await openOutline(key, row)));
  return texts;
}

export function sealOutline(key: DataKey, realm: string, outline: Outline): Promise<Uint8Array> {
  const plain = Buffer.from(formatOutline(outline));
  if (plain.length > MAX_INPUT_BYTES)
    throw new EnvyError("INVALID", `the comments of ${realm} come to more than 64 MiB`);
  return key.sealItem("comments", realm, plain);
}

/** Whether keeping comments would lock older versions of envy out of the store. */
export function isOlderStore(db: Database): boolean {
  return getFormat(db) < 3;
}

/** The `comments` of a draft that adds these outlines to their realms. The comments that a realm has stay. */
export async function planComments(
  db: Database,
  key: DataKey,
  incoming: Iterable<readonly [realm: string, outline: Outline]>,
): Promise<NewComments> {
  const comments: NewComments = new Map();
  for (const [realm, outline] of incoming) {
    const stored = await openIntactOutline(key, getComments(db, realm));
    const wanted = merged(stored ?? [], outline);
    const text = formatOutline(wanted);
    // Blank lines and `export` are worth keeping, but not a newer format.
    const isPlain = saysNothing(wanted) && (isOlderStore(db) || !/^$|^export /m.test(text.trimEnd()));
    const isNeedless = stored?.length ? text === formatOutline(stored) : isPlain || text === "";
    if (!isNeedless) comments.set(realm, await sealOutline(key, realm, wanted));
  }
  return comments;
}

export function outlineOfContent(content: Uint8Array, variables: ReadonlyMap<string, Value>): Outline {
  return outlineOfFile(decodeText(content), variables);
}

/** Whether a file has comments, and the realm that it moved into has never been given any. */
export function lacksComments(db: Database, realm: string, outline: Outline): boolean {
  return commentsOf(outline).length > 0 && !getComments(db, realm);
}
