/** The local side of a team's realms. */

import type { Database } from "bun:sqlite";
import { EnvyError } from "../../base/errors";
import { hasReferences, type Value } from "../../base/value";
import type { DataKey } from "../../keys/seal";
import { getLastChange } from "../../store/changes";
import { getLinks } from "../../store/links";
import { teamOfRealm, wasReplaced } from "../../store/teams";
import { getKeys, getVariables, hasRealm, hasVariable } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import type { State } from "../format/state";
import { placeOfRealm, realmsBeside } from "../project/here";
import type { LayerPlace } from "../project/supply";
import { type Adoption, hashValue, type Team } from "../record";
import type { Hashes, Snapshot } from "./merge";

export type LocalValues = Map<string, Map<string, { value: Value; modified: number; spelling?: string }>>;

/** All that a sync asks of the store. */
export interface Local {
  /** Of the realms that were asked for, and exist. */
  values: LocalValues;
  /** The store's latest change. */
  change: number;
  has(realm: string, key?: string): boolean;
  /** The realms of each stored link. */
  links(): string[][];
  /** The keys of the realms that a reference of this team could read, and that none of its project's teams has. */
  ownKeys(): string[];
  /** What the project's other teams have, in the realms that are linked together with this team's. */
  ofOtherTeams: LocalValues;
  placeOf(realm: string): LayerPlace | undefined;
  /** Whether the caller of envy has this variable. */
  isSet(name: string): boolean;
  teamOf(realm: string): string | undefined;
  /** Since the last merge, the realm has got contents that may never have been meant for the team. */
  wasReplaced(realm: string, adoption: Adoption | undefined): boolean;
}

/** Throws DAMAGED, since a value that does not open must never pass for a dropped one. */
export async function readValues(
  vault: Vault,
  db: Database,
  key: DataKey,
  realms: Iterable<string>,
): Promise<Pick<Local, "values" | "change">> {
  const change = getLastChange(db);
  // All rows are read before the first await, and so from one state of the store.
  const stored = [...realms]
    .filter((realm) => hasRealm(db, realm))
    .map((realm) => [realm, getVariables(db, realm)] as const);
  const local: LocalValues = new Map();
  for (const [realm, rows] of stored) {
    const values = await vault.unsealWhole(key, rows).catch((error: EnvyError) => {
      throw new EnvyError(
        error.code,
        error.message,
        "add it again; or drop its whole realm, and get the team's back with `envy sync --theirs REALM`",
      );
    });
    local.set(realm, new Map(values.map((one) => [one.key, one])));
  }
  return { values: local, change };
}

/** For a merge with `state`. The realms beside the team's matter only to references. */
export async function readLocal(vault: Vault, db: Database, key: DataKey, team: Team, state: State): Promise<Local> {
  const { values, change } = await readValues(vault, db, key, state.realms.keys());
  const refers = [...state.realms.values(), ...values.values()].some((keys) =>
    [...keys.values()].some(({ value, spelling }) => hasReferences(value) || spelling?.includes("$")),
  );
  const beside = refers ? realmsBeside(db, team.name, new Set(state.realms.keys())) : { own: [], ofOtherTeams: [] };
  // A damaged value is for its own team's sync to report.
  const others = await readValues(vault, db, key, beside.ofOtherTeams).catch(() => undefined);
  return {
    values,
    change,
    ofOtherTeams: others?.values ?? new Map(),
    placeOf: (realm) => placeOfRealm(db, realm),
    has: (realm, key) => (key === undefined ? hasRealm(db, realm) : hasVariable(db, { realm, key })),
    links: () => getLinks(db).map(({ realms }) => realms),
    ownKeys: () => beside.own.flatMap((realm) => getKeys(db, realm)),
    isSet: (name) => Object.hasOwn(process.env, name),
    teamOf: (realm) => teamOfRealm(db, realm),
    wasReplaced: (realm, adoption) => wasReplaced(db, realm, adoption?.merged ?? 0, adoption?.adopted ?? 0),
  };
}

export function snapshotOf(team: Team, values: LocalValues): Snapshot {
  const snapshot = new Map<string, Hashes>();
  for (const [realm, keys] of values) {
    snapshot.set(realm, new Map(Array.from(keys, ([key, { value }]) => [key, hashValue(team, value)])));
  }
  return snapshot;
}
