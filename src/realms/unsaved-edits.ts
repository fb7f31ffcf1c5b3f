/**
 * The text of an `edit` that was not stored, for `edit --resume`. It is one of the kept files, under a name that is no
 * path, so it is rotated, checked, erased and expired as they are.
 */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { parseContents } from "../formats/editor-text";
import { markedEncoding } from "../formats/encoding";
import { addFile, deleteFile, type FileRow, getFiles } from "../store/files";
import type { Vault } from "../vault/vault";
import type { Editing, Section, Subject } from "./edit";
import { openFile } from "./kept-files";

const PREFIX = "the unsaved edit of ";
const NEWLINE = 10;

export interface UnsavedEdit {
  row: FileRow;
  subject: Subject;
}

/** A section as the editor first showed it. What differs from that is what the user has changed. */
type Original = Pick<Section, "realm" | "heading" | "text">;

export function isUnsavedEdit(path: string): boolean {
  return path.startsWith(PREFIX);
}

/** Newest first. */
export function getUnsavedEdits(db: Database): UnsavedEdit[] {
  return getFiles(db)
    .filter(({ path }) => isUnsavedEdit(path))
    .map((row) => {
      const [, name = "", directory] = /^(\S+)(?: in (.*))?$/s.exec(row.path.slice(PREFIX.length)) ?? [];
      return { row, subject: { name, directory } };
    });
}

/** One line of JSON with the originals, and then the editor's file byte for byte. */
function parseKept(kept: Buffer): { originals: Original[]; content: Buffer } {
  const end = kept.indexOf(NEWLINE);
  return { originals: JSON.parse(kept.toString("utf8", 0, end)), content: kept.subarray(end + 1) };
}

/** Keeps `content` in place of the row numbered `replaced`, and resolves to the new row's number. */
export async function keepEdit(vault: Vault, editing: Editing, content: Buffer, replaced?: number): Promise<number> {
  const { name, directory } = editing.subject;
  const path = `${PREFIX}${name}${directory === undefined ? "" : ` in ${directory}`}`;
  const originals = editing.sections.map(({ realm, heading, text }): Original => ({ realm, heading, text }));
  const kept = Buffer.concat([Buffer.from(`${JSON.stringify(originals)}\n`), content]);
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const sealed = await key.sealItem("file", path, kept);
    return () => {
      if (replaced !== undefined) deleteFile(db, replaced);
      return addFile(db, path, sealed);
    };
  });
}

export function forgetEdit(vault: Vault, id: number): Promise<void> {
  return vault.write(async (db) => () => deleteFile(db, id));
}

/**
 * Resolves to the kept text, and sets the sections of `editing` back to what that text started from. So saving it
 * applies only the user's own changes, and does not revert what others have stored since.
 */
export async function resumeEdit(vault: Vault, { row }: UnsavedEdit, editing: Editing): Promise<Buffer> {
  const kept = await openFile(await vault.unlock(), row);
  if (!kept) throw new EnvyError("DAMAGED", `${row.path} is damaged`, "`envy key rotate` erases it");
  const { originals, content } = parseKept(kept);
  for (const section of editing.sections) {
    const text = originals.find(({ heading }) => heading === section.heading)?.text ?? "";
    if (text === section.text) continue;
    Object.assign(section, { text, shown: parseContents(text), expected: parseContents(text) });
  }
  return content;
}

/** For `drop --forever`: the realms that were in the editor, and their text before and after. */
export function searchableEdit(kept: Buffer): { realms: string[]; text: string } {
  const { originals, content } = parseKept(kept);
  const encoding = markedEncoding(content);
  const edited = new TextDecoder(encoding?.startsWith("utf-16") ? (encoding as Bun.Encoding) : "utf-8").decode(content);
  const text = [...originals.map(({ text }) => text), edited].join("\n");
  return { realms: originals.map(({ realm }) => realm), text };
}
