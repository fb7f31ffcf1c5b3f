/** Loading and saving a team's record, which is sealed like a value. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { suggest } from "../base/suggest";
import { listed } from "../base/text";
import type { DataKey } from "../keys/seal";
import { getTeam, getTeamNames, putTeam, type SealedRow, teamOfRealm } from "../store/teams";
import type { Vault } from "../vault/vault";
import { TEAM_NAME } from "./format/names";
import type { Team } from "./record";
import { formatRecord, parseRecord } from "./record-format";

export const NO_TEAM_HINT = "`envy team create` or `envy team join` comes first";

export function requireTeam(db: Database, name: string): SealedRow {
  const row = getTeam(db, name);
  if (row) return row;
  const names = getTeamNames(db);
  const hint = suggest(name, names) ?? (names.length > 0 ? `the teams here are ${listed(names)}` : NO_TEAM_HINT);
  throw new EnvyError("NOT_FOUND", `team${TEAM_NAME.test(name) ? ` ${name}` : ""}: not found`, hint);
}

export async function loadTeam(vault: Vault, name: string): Promise<Team> {
  const [row, key] = await vault.readSealed((db) => requireTeam(db, name));
  return parseRecord(name, (await key.unsealItem("team", name, row.sealed))?.toString());
}

/** Every team whose record opens. A damaged one is for `sync` and `doctor` to report, and holds up no other. */
export async function loadTeams(vault: Vault): Promise<Team[]> {
  const teams: Team[] = [];
  for (const name of vault.read(getTeamNames)) {
    try {
      teams.push(await loadTeam(vault, name));
    } catch (error) {
      if (!(error instanceof EnvyError) || error.code === "KEY_UNAVAILABLE") throw error;
    }
  }
  return teams;
}

/** Plans the saving of a team, in a write that may do more. Applying it returns the record as it is stored. */
export async function planSave(db: Database, key: DataKey, team: Team): Promise<() => Team> {
  const { name, revision } = team;
  const stored = getTeam(db, name);
  // Only the revision is read. Checking the whole record again at each save would slow a sync down.
  const json = stored && (await key.unsealItem("team", name, stored.sealed))?.toString();
  if ((stored ? JSON.parse(json ?? "{}").revision : 0) !== revision) {
    throw new EnvyError("CONFLICT", "another envy has changed this team meanwhile", "run it again");
  }
  // A share that was cut short may arrive after the realm has gone into another team.
  const base = new Map([...team.base].filter(([realm]) => (teamOfRealm(db, realm) ?? name) === name));
  const next = { ...team, base, revision: revision + 1 };
  const sealed = await key.sealItem("team", name, formatRecord(next));
  return () => {
    putTeam(db, { name, sealed }, [...base.keys()]);
    return next;
  };
}

export function saveTeam(vault: Vault, team: Team): Promise<Team> {
  return vault.writeSealed((db, key) => planSave(db, key, team));
}
