/** A realm as text for an editor, and the way back. Only what differs from the text that went out is written. */
import { EnvyError } from "../base/errors";
import { sorted, type Variables } from "../base/names";
import { listed } from "../base/text";
import { hasReferences, textOf } from "../base/value";
import { DOTENV_KEY, parseDotenv } from "../formats/read/dotenv";
import { fullyEscaped, quoteDotenv } from "../formats/write/dotenv";
import { applyDraft } from "../store/changes";
import { getVariable, getVariables } from "../store/variables";
import { realmToCreate } from "../vault/select";
import { newValuesOf, sealValues } from "../vault/update";
import type { Vault } from "../vault/vault";
import { type Difference, differences } from "./diff";

/**
 * The intact variables of a realm, which may be new. A store that cannot be unlocked says so now, before any
 * typing.
 */
async function editableVariables(vault: Vault, realm: string): Promise<Variables> {
  if (!vault.exists()) return new Map();
  const [rows, key] = await vault.readSealed((db) => getVariables(db, realm));
  return new Map(
    (await vault.unsealIntact(key, rows)).flatMap(([row, value]) => (hasReferences(value) ? [] : [[row.key, value]])),
  );
}

/** Editors trim line ends, expand tabs and convert newlines, so those are written as escapes. */
function editable(value: string): string {
  return /[\t\r]|\s\n/.test(value) || (value.includes("$") && value.includes("'"))
    ? fullyEscaped(value)
    : quoteDotenv(value);
}

/** The text, and the variables that are in it. One that dotenv or an editor would mangle is only mentioned. */
export function editorText(realm: string, variables: Variables): { text: string; shown: Variables } {
  const shown: Variables = new Map();
  const lines = sorted(variables).map(([key, value]) => {
    if (!DOTENV_KEY.test(key) || /[^\P{Cc}\t\n\r]/u.test(value)) {
      return `# ${key} cannot be shown here, and stays as it is\n`;
    }
    shown.set(key, value);
    return `${key}=${editable(value)}\n`;
  });
  return { text: `# Realm ${realm}. Save and quit to apply; deleting a line drops its key.\n${lines.join("")}`, shown };
}

/**
 * Applies the edits as one change, unless the store no longer holds what `expected` says for one of their keys.
 * Then it writes nothing, and returns what those keys hold now.
 */
async function applyEdits(
  vault: Vault,
  realm: string,
  edits: Difference[],
  expected: Variables,
): Promise<Map<string, string | undefined>> {
  await vault.create();
  return vault.writeSealed(async (db, dataKey) => {
    const conflicts = new Map<string, string | undefined>();
    const wanted: Variables = new Map();
    for (const { key, after } of edits) {
      const row = getVariable(db, { realm, key });
      const current = row && (await dataKey.unsealValue(row));
      if (current !== expected.get(key) && current !== after) conflicts.set(key, current && textOf(current));
      if (after !== undefined) wanted.set(key, after);
    }
    const { put } = await sealValues(vault, db, dataKey, newValuesOf(realm, wanted), "overwrite");
    const drop = edits.filter(({ after }) => after === undefined).map(({ key }) => ({ realm, key }));
    return () => {
      if (conflicts.size === 0) applyDraft(db, "edit", { put, drop });
      return conflicts;
    };
  });
}

export interface Editing {
  realm: string;
  text: string;
  /** Applies the edited text. After a CONFLICT, saving again overwrites. */
  save(text: string): Promise<{ edits: Difference[]; warnings: string[] }>;
}

export async function editRealm(vault: Vault, name: string): Promise<Editing> {
  const realm = vault.read((db) => realmToCreate(db, name));
  const expected = await editableVariables(vault, realm);
  const { text, shown } = editorText(realm, expected);
  const save: Editing["save"] = async (edited) => {
    if (edited.trim() === "") {
      throw new EnvyError("INVALID", "the file is empty", "to drop every key, leave a comment line in it");
    }
    const { variables, warnings } = parseDotenv(edited);
    const edits = differences(shown, variables);
    const conflicts = edits.length > 0 ? await applyEdits(vault, realm, edits, expected) : new Map();
    if (conflicts.size === 0) return { edits, warnings };
    for (const [key, value] of conflicts) value === undefined ? expected.delete(key) : expected.set(key, value);
    throw new EnvyError("CONFLICT", `changed by someone else meanwhile: ${listed([...conflicts.keys()])}`);
  };
  return { realm, text, save };
}
