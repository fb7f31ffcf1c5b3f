/** Realms in an editor. Only what differs from the text that went out is written, as one change. */
import type { Database } from "bun:sqlite";
import type { Edit } from "../base/change";
import { EnvyError } from "../base/errors";
import { byBytes } from "../base/names";
import { listed } from "../base/text";
import { type StoredVariables, sameValue } from "../base/value";
import { type Contents, formatContents, introduceRealm, parseContents } from "../formats/editor-text";
import { commentsOf, fitted, formatOutline, type Outline } from "../formats/outline/outline";
import type { DataKey } from "../keys/seal";
import { applyDraft, type Draft, type NewComments } from "../store/changes";
import { getComments } from "../store/comments";
import { getVariable, getVariables } from "../store/variables";
import { realmToCreate } from "../vault/select";
import { checkValue, type NewValue, sealValues } from "../vault/update";
import type { Vault } from "../vault/vault";
import { isOlderStore, openIntactOutline, sealOutline } from "./comments";
import { actionBetween } from "./diff";

/** One realm in the editor. */
export interface Section {
  realm: string;
  /** What it is called in a text of several. */
  heading?: string;
  text: string;
  /** What that text says. */
  shown: Contents;
  /** What the store is taken to have. After a conflict it is brought up to date, so that saving again overwrites. */
  expected: Contents;
}

export interface SavedEdits {
  /** The keys that were edited. */
  edits: (Edit & { heading?: string })[];
  /** The sections whose comments or order changed. */
  commented: Section[];
  warnings: string[];
}

/** What is edited: a realm, or an environment of the project in `directory`. */
export interface Subject {
  name: string;
  directory?: string;
}

export interface Editing {
  subject: Subject;
  sections: Section[];
  text: string;
  /** Applies the edited text. After a CONFLICT, saving again overwrites. */
  save(text: string): Promise<SavedEdits>;
}

/** What is intact of a realm, which may be new. A store that cannot be unlocked says so now, before any typing. */
export async function openSection(vault: Vault, realm: string, heading?: string): Promise<Section> {
  const expected: Contents = { variables: new Map(), outline: [] };
  if (vault.exists()) {
    const [[rows, row], key] = await vault.readSealed(
      (db) => [getVariables(db, realm), getComments(db, realm)] as const,
    );
    for (const [{ key: name }, value] of await vault.unsealIntact(key, rows)) expected.variables.set(name, value);
    const outline = await openIntactOutline(key, row);
    if (!outline) vault.ui.notice(`warning: left out the comments of ${heading ?? realm}, which are damaged`);
    expected.outline = outline ?? [];
  }
  const text = formatContents(expected);
  return { realm, heading, text, shown: parseContents(text), expected };
}

const sameComments = (a: Outline, b: Outline): boolean => Bun.deepEquals(commentsOf(a), commentsOf(b));

/** Whether the realm would be shown otherwise than it was left, unless its outline is stored. */
function isRearranged({ shown, expected }: Section, { variables, outline }: Contents): boolean {
  const text = formatOutline(outline);
  return text !== formatOutline(shown.outline) && text !== formatOutline(fitted(expected.outline, variables.keys()));
}

function editsOf(
  { realm, heading, shown: { variables: before } }: Section,
  after: StoredVariables,
): SavedEdits["edits"] {
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((key) => !sameValue(before.get(key), after.get(key)))
    .sort(byBytes)
    .map((key) => ({ realm, heading, key, action: actionBetween(before.get(key), after.get(key)) }));
}

/** The edited keys that someone else has changed too. */
async function clashingKeys(db: Database, key: DataKey, section: Section, edited: Contents): Promise<string[]> {
  const expected = section.expected.variables;
  const clashing: string[] = [];
  for (const edit of editsOf(section, edited.variables)) {
    const row = getVariable(db, edit);
    const current = row && (await key.unsealValue(row));
    if (sameValue(current, expected.get(edit.key)) || sameValue(current, edited.variables.get(edit.key))) continue;
    clashing.push(edit.key);
    if (current === undefined) expected.delete(edit.key);
    else expected.set(edit.key, current);
  }
  return clashing;
}

/** What becomes of an outline that was rearranged. Order alone gives way to others' comments, and to an older format. */
async function fateOfOutline(
  db: Database,
  key: DataKey,
  section: Section,
  { outline }: Contents,
): Promise<"write" | "leave" | "clash"> {
  const current = (await openIntactOutline(key, getComments(db, section.realm))) ?? [];
  const isUntouched = sameComments(current, section.expected.outline);
  if (sameComments(outline, section.shown.outline)) return isUntouched && !isOlderStore(db) ? "write" : "leave";
  if (isUntouched || sameComments(current, outline)) return "write";
  section.expected.outline = current;
  return "clash";
}

/** `also` gives the rest of the draft, from the realms that are written to. Throws CONFLICT, and then writes nothing. */
export async function saveSections(
  vault: Vault,
  edited: [Section, Contents][],
  also?: (db: Database, realms: Set<string>) => Draft,
): Promise<Omit<SavedEdits, "warnings">> {
  const edits = edited.flatMap(([section, { variables }]) => editsOf(section, variables));
  const rearranged = edited.filter((pair) => isRearranged(...pair));
  if (edits.length + rearranged.length === 0) return { edits, commented: [] };
  const wanted = new Map(edited.map(([{ realm }, { variables }]) => [realm, variables]));
  const entries = edits.flatMap(({ realm, key }): NewValue[] => {
    const value = wanted.get(realm)?.get(key);
    return value === undefined ? [] : [{ realm, key, value }];
  });
  entries.forEach(checkValue);
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const [conflicts, commented, comments]: [string[], Section[], NewComments] = [[], [], new Map()];
    for (const pair of edited) {
      const [section, contents] = pair;
      const clashing = await clashingKeys(db, key, section, contents);
      const fate = rearranged.includes(pair) ? await fateOfOutline(db, key, section, contents) : "leave";
      if (fate === "clash") clashing.push("the comments");
      for (const what of clashing) conflicts.push(section.heading ? `${what} in ${section.heading}` : what);
      if (fate !== "write") continue;
      commented.push(section);
      comments.set(
        section.realm,
        await sealOutline(key, section.realm, contents.outline, getComments(db, section.realm)),
      );
    }
    if (conflicts.length > 0)
      throw new EnvyError("CONFLICT", `changed by someone else meanwhile: ${listed(conflicts)}`);
    const { put } = await sealValues(vault, db, key, entries, "overwrite");
    const rest = also?.(db, new Set([...edits, ...commented].map(({ realm }) => realm)));
    return () => {
      applyDraft(db, "edit", { ...rest, put, drop: edits.filter(({ action }) => action === "dropped"), comments });
      return { edits, commented };
    };
  });
}

/** A script's comments are not kept in an older store, because that would lock out the envy that the script was for. */
export async function editRealm(vault: Vault, name: string, isScript: boolean): Promise<Editing> {
  const realm = vault.read((db) => realmToCreate(db, name));
  const section = await openSection(vault, realm);
  const save: Editing["save"] = async (text) => {
    if (text.trim() === "") {
      throw new EnvyError("INVALID", "the file is empty", "to drop every key, leave a comment line in it");
    }
    const { warnings, ...edited } = parseContents(text);
    if (isScript && vault.exists() && vault.read(isOlderStore) && commentsOf(edited.outline).length > 0) {
      vault.ui.notice(
        "the comments are not kept, so that older versions of envy can still open the store; on a terminal they are",
      );
      edited.outline = section.shown.outline;
    }
    return { ...(await saveSections(vault, [[section, edited]])), warnings };
  };
  return {
    subject: { name: realm },
    sections: [section],
    text: introduceRealm(realm, section.shown) + section.text,
    save,
  };
}
