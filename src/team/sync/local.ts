/** The local side of a team's realms. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../../base/errors";
import type { DataKey } from "../../keys/seal";
import { getVariables, hasRealm } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { hashesOf, type Team } from "../record";
import type { Snapshot } from "./merge";

export type Values = Map<string, Map<string, { value: string; modified: number }>>;

/** Those of `realms` that exist. Throws DAMAGED, since a value that does not open must never pass for a dropped one. */
export async function readLocal(vault: Vault, db: Database, key: DataKey, realms: Iterable<string>): Promise<Values> {
  // All rows are read before the first await, and so from one state of the store.
  const stored = [...realms]
    .filter((realm) => hasRealm(db, realm))
    .map((realm) => [realm, getVariables(db, realm)] as const);
  const local: Values = new Map();
  for (const [realm, rows] of stored) {
    const values = await vault.unseal(key, rows).catch((error: EnvyError) => {
      throw new EnvyError(
        error.code,
        error.message,
        "add it again; or drop its whole realm, and get the team's back with `envy sync --theirs REALM`",
      );
    });
    local.set(realm, new Map(rows.map(({ key, modified }, i) => [key, { value: values[i] as string, modified }])));
  }
  return local;
}

export function snapshotOf(team: Team, values: Values): Snapshot {
  return new Map(Array.from(values, ([realm, keys]) => [realm, hashesOf(team, keys)]));
}
