import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { MAX_NAME_BYTES } from "../base/names";
import type { VariableRow } from "../base/value";
import type { Placeholder } from "../formats/template";
import { getVariable } from "../store/variables";
import { findPath } from "../vault/select";
import { fetchRows } from "../vault/values";
import type { Vault } from "../vault/vault";

const MAX_MISSING = 1000;
/** A realm, two slashes and a key. */
const MAX_PATH = 2 * MAX_NAME_BYTES + 2;

function rowAt(db: Database, path: string): VariableRow | undefined {
  if (path.length > MAX_PATH) return undefined;
  try {
    const found = findPath(db, path);
    return found?.key === undefined ? undefined : getVariable(db, { realm: found.realm, key: found.key });
  } catch (error) {
    if (error instanceof EnvyError && error.code === "INVALID") return undefined;
    throw error;
  }
}

/** The value of each placeholder, from one state of the store. Throws NOT_FOUND with those that are missing. */
export async function valuesFor(vault: Vault, placeholders: Placeholder[]): Promise<string[]> {
  if (placeholders.length === 0) return [];
  const paths = [...new Set(placeholders.map(({ path }) => path))];
  const values = await fetchRows(vault, (db) => {
    const found = new Map(paths.map((path) => [path, rowAt(db, path)]));
    const missing = placeholders.filter(({ path }) => !found.get(path));
    if (missing.length === 0) return [...found.values()] as VariableRow[];
    const named = missing
      .slice(0, MAX_MISSING)
      .map(({ path, line }) => `${path.slice(0, MAX_PATH).replace(/=.*/s, "…")} (line ${line})`);
    const more = missing.length > MAX_MISSING ? ` and ${missing.length - MAX_MISSING} more` : "";
    throw new EnvyError("NOT_FOUND", `not found: ${named.join(", ")}${more}`);
  });
  const byPath = new Map(paths.map((path, i) => [path, values[i]?.[1]]));
  return placeholders.map(({ path }) => byPath.get(path) as string);
}
