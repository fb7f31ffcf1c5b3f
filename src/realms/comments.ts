/** A realm's comments and the order of its keys. They may hold secrets, so they are sealed as values are. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { MAX_INPUT_BYTES } from "../base/files";
import type { Value } from "../base/value";
import { decodeText } from "../formats/encoding";
import {
  commentsOf,
  formatLike,
  keysOf,
  mergedText,
  type Outline,
  outlineOfFile,
  parseOutline,
  saysNothing,
} from "../formats/outline/outline";
import type { DataKey } from "../keys/seal";
import type { NewComments } from "../store/changes";
import { type CommentsRow, getComments } from "../store/comments";
import { getFormat } from "../store/format";

/** The outline as it is stored. Undefined if it is damaged, and empty without a row. */
export async function openIntactText(key: DataKey, row: CommentsRow | undefined): Promise<string | undefined> {
  return row ? (await key.unsealItem("comments", row.realm, row.sealed))?.toString() : "";
}

export async function openText(key: DataKey, row: CommentsRow | undefined): Promise<string> {
  const text = await openIntactText(key, row);
  if (text !== undefined) return text;
  const hint = `restore them from a backup, or write them anew with \`envy edit ${row?.realm}\``;
  throw new EnvyError("DAMAGED", `the comments of ${row?.realm} are damaged or tampered with`, hint);
}

export async function openIntactOutline(key: DataKey, row: CommentsRow | undefined): Promise<Outline | undefined> {
  const text = await openIntactText(key, row);
  return text === undefined ? undefined : parseOutline(text);
}

export function sealText(key: DataKey, realm: string, text: string): Promise<Uint8Array> {
  const plain = Buffer.from(text);
  if (plain.length > MAX_INPUT_BYTES)
    throw new EnvyError("INVALID", `the comments of ${realm} come to more than 64 MiB`);
  return key.sealItem("comments", realm, plain);
}

/** Seals an outline that replaces the one in `row`. The lines that have not changed keep their exact text. */
export async function sealOutline(
  key: DataKey,
  realm: string,
  outline: Outline,
  row: CommentsRow | undefined,
): Promise<Uint8Array> {
  return sealText(key, realm, formatLike(outline, (await openIntactText(key, row)) ?? ""));
}

/** Whether keeping comments would lock older versions of envy out of the store. */
export function isOlderStore(db: Database): boolean {
  return getFormat(db) < 3;
}

/** The `comments` of a draft that adds these outlines, as text, to their realms. The comments that a realm has stay. */
export async function planComments(
  db: Database,
  key: DataKey,
  incoming: Iterable<readonly [realm: string, outline: string]>,
): Promise<NewComments> {
  const comments: NewComments = new Map();
  for (const [realm, outline] of incoming) {
    const stored = (await openIntactText(key, getComments(db, realm))) ?? "";
    const text = mergedText(stored, outline);
    const lines = parseOutline(text);
    // Blank lines and `export` are worth keeping, but not a newer format.
    const isPlain =
      saysNothing(lines) &&
      (isOlderStore(db) ||
        text ===
          keysOf(lines)
            .map((key) => `${key}=\n`)
            .join(""));
    if (text !== stored && (stored || !isPlain)) comments.set(realm, await sealText(key, realm, text));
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
