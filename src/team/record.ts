/** What a store remembers of a team, and its own keys as a member. Both are sealed like values. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import type { Address } from "../base/names";
import { suggest } from "../base/suggest";
import { listed, randomHex } from "../base/text";
import type { DataKey } from "../keys/seal";
import { getMember, getTeam, getTeamNames, putMember, putTeam, type SealedRow, teamOfRealm } from "../store/teams";
import type { Vault } from "../vault/vault";
import type { MemberKeys } from "./format/invites";
import { type NamedMember, TEAM_NAME } from "./format/names";
import type { Remote } from "./git/url";
import type { Hashes, Hold, Snapshot } from "./sync/merge";

const MIN_NOTABLE_LENGTH = 8;

/** An entry that is being pushed, and what it does to the base once it is on the branch. */
export interface Pending {
  hash: string;
  number: number;
  /** Null for a dropped key, and for a realm that is taken out. */
  sent: Map<string, Map<string, string | null> | null>;
  /** The store's latest change when the entry was made. */
  change: number;
}

/** How a local realm stands to the team's of that name. */
export interface Tie {
  /** The entry that put the realm into the team. */
  entry: number;
  /** The store's latest change when the realm became the team's, and when it was last merged. */
  adopted: number;
  merged: number;
}

export interface Team {
  name: string;
  id: string;
  remote: Remote;
  keys: MemberKeys;
  /** The key of the hashes below. It is not the data key, since a rotation could not hash values that are gone. */
  hashKey: string;
  /** The last header that was verified and whose state opened, and a commit that held it. */
  pin: { hash: string; commit?: string };
  base: Snapshot;
  /** One for each realm of the base. */
  ties: Map<string, Tie>;
  /** Since the last merge: the states that copies of this store have sent, and the ids of all who have sent values. */
  twins: Snapshot[];
  writers: string[];
  /** The values that a removed member could read, by `exposureOf`, also once they have left the team's state. */
  exposed: Map<string, readonly string[]>;
  pending: Pending[];
  /** The rest is as at the last contact, for `team list` and `doctor`. */
  members: NamedMember[];
  marked: (Address & { replace: readonly string[] })[];
  held: Hold[];
  /** Unix seconds; null before the first sync. */
  synced: number | null;
  /** The branch's commit and the store's change at which there was nothing to do. */
  settled?: string;
  /** Counts the saves, so that of two syncs at once only one writes. */
  revision: number;
}

export function newTeam(fields: Pick<Team, "name" | "id" | "remote" | "keys" | "pin">): Team {
  const lists = { pending: [], members: [], marked: [], held: [], twins: [], writers: [] };
  return {
    ...fields,
    ...lists,
    hashKey: randomHex(32),
    base: new Map(),
    ties: new Map(),
    exposed: new Map(),
    synced: null,
    revision: 0,
  };
}

export function hashValue({ hashKey }: Team, value: string): string {
  return new Bun.CryptoHasher("sha256", hashKey).update(value).digest("hex").slice(0, 32);
}

/** A value is no safer under another name. A short one, such as `true`, is equal by chance, so its name counts too. */
export function exposureOf(team: Team, { realm, key }: Address, value: string): string {
  return hashValue(team, value.length >= MIN_NOTABLE_LENGTH ? value : `${realm}\n${key}\n${value}`);
}

export function hashesOf(team: Team, values: Map<string, { value: string }>): Hashes {
  return new Map(Array.from(values, ([key, { value }]) => [key, hashValue(team, value)]));
}

/** Maps are written as `{"map": entries}`. */
function toJson(item: unknown): string {
  return JSON.stringify(item, (_, value) => (value instanceof Map ? { map: [...value] } : value));
}

async function unseal<T>(key: DataKey, label: "team" | "member", { name, sealed }: SealedRow): Promise<T> {
  const plain = await key.unsealItem(label, name, sealed);
  if (!plain) {
    const what = label === "team" ? `what the store knows of team ${name} is` : "this store's member keys are";
    throw new EnvyError("DAMAGED", `${what} damaged or tampered with`, "`envy doctor` names the mend");
  }
  return JSON.parse(plain.toString(), (_, value) => (value?.map && !Array.isArray(value) ? new Map(value.map) : value));
}

export function requireTeam(db: Database, name: string): SealedRow {
  const row = getTeam(db, name);
  if (row) return row;
  const names = getTeamNames(db);
  const known =
    names.length > 0 ? `the teams here are ${listed(names)}` : "`envy team create` or `envy team join` comes first";
  throw new EnvyError(
    "NOT_FOUND",
    `team${TEAM_NAME.test(name) ? ` ${name}` : ""}: not found`,
    suggest(name, names) ?? known,
  );
}

export async function loadTeam(vault: Vault, name: string): Promise<Team> {
  const [row, key] = await vault.readSealed((db) => requireTeam(db, name));
  return unseal(key, "team", row);
}

/** Plans the saving of a team, in a write that may do more. */
export async function planSave(db: Database, key: DataKey, team: Team): Promise<() => void> {
  const stored = getTeam(db, team.name);
  if ((stored ? (await unseal<Team>(key, "team", stored)).revision : 0) !== team.revision) {
    throw new EnvyError("CONFLICT", "another envy has changed this team meanwhile", "run it again");
  }
  // A share that was cut short may arrive after the realm has gone into another team.
  for (const realm of team.base.keys())
    if ((teamOfRealm(db, realm) ?? team.name) !== team.name) team.base.delete(realm);
  team.revision++;
  const sealed = await key.sealItem("team", team.name, toJson(team));
  return () => putTeam(db, { name: team.name, sealed }, [...team.base.keys()]);
}

export function saveTeam(vault: Vault, team: Team): Promise<void> {
  return vault.writeSealed((db, key) => planSave(db, key, team));
}

/** This store's keys as a member, which are made on first use. */
export async function ownKeys(vault: Vault): Promise<MemberKeys> {
  if (!vault.read(getMember)) {
    const keys = await (await import("./format/invites")).newMemberKeys();
    await vault.create();
    await vault.writeSealed(async (db, key) => {
      const sealed = await key.sealItem("member", keys.id, toJson(keys));
      return () => getMember(db) ?? putMember(db, { name: keys.id, sealed });
    });
  }
  const [row, key] = await vault.readSealed(getMember);
  return unseal(key, "member", row as SealedRow);
}
