/** The encrypted part of an entry: all that a team has. docs/team-format.md describes it. */
import { EnvyError } from "../../base/errors";
import { type Address, keyFault, realmFault, valueFault } from "../../base/names";
import { strictUtf8 } from "../../base/text";
import type { Header, Position } from "./header";
import { MEMBER_NAME, type NamedMember } from "./names";

const MAX_STATE_BYTES = 16 * 1024 * 1024;
const MIN_PADDING_STEP = 4096;
/** The end of the year 9999. */
const MAX_TIME = 253_402_300_799;

/** The removed members who know a value, which is therefore to be replaced. */
export type Mark = readonly string[];

export interface Shared {
  value: string;
  /** Unix seconds. */
  modified: number;
  /** The name of the member who last changed it. */
  by: string;
  mark?: Mark;
}

export type Realms = Map<string, Map<string, Shared>>;

export interface State {
  /** The key of the header's `roster`. */
  salt: string;
  members: NamedMember[];
  realms: Realms;
  /** For each realm, the number of the entry that put it in. A realm that was taken out and put in again is a new one. */
  shared: Map<string, number>;
}

export function sharedAt({ realms }: State, { realm, key }: Address): Shared | undefined {
  return realms.get(realm)?.get(key);
}

function formatRealm(keys: Map<string, Shared>): object {
  return Object.fromEntries(Array.from(keys, ([key, { mark, ...rest }]) => [key, { ...rest, replace: mark }]));
}

export function rosterOf({ salt, members }: Pick<State, "salt" | "members">): string {
  const names = members.map(({ name }) => name).join("\n");
  return new Bun.CryptoHasher("sha256", Buffer.from(salt, "hex")).update(names).digest("hex");
}

/**
 * JSON, padded with spaces so that its size shows only roughly how much has changed. A realm that `shared` lacks is put
 * in by this entry.
 */
export function formatState(
  { team, number, previous, author }: Position,
  { salt, members, realms, shared }: State,
): string {
  const text = JSON.stringify({
    ...{ team, number, previous, author, salt },
    names: members.map(({ name }) => name),
    shared: Object.fromEntries(Array.from(realms.keys(), (realm) => [realm, shared.get(realm) ?? number])),
    realms: Object.fromEntries(Array.from(realms, ([realm, keys]) => [realm, formatRealm(keys)])),
  });
  const size = Buffer.byteLength(text);
  if (size > MAX_STATE_BYTES) {
    throw new EnvyError(
      "INVALID",
      "nothing was sent: the team's realms would be larger than 16 MiB",
      "move the largest values to a realm outside the team",
    );
  }
  const step = Math.max(MIN_PADDING_STEP, 2 ** Math.floor(Math.log2(size)) / 8);
  return text + " ".repeat(Math.ceil(size / step) * step - size);
}

function expect(condition: unknown, fault = "is malformed"): asserts condition {
  if (!condition) throw new EnvyError("DAMAGED", `its state ${fault}`);
}

function entriesOf(item: unknown): [string, unknown][] {
  expect(typeof item === "object" && item !== null && !Array.isArray(item));
  return Object.entries(item);
}

const isName = (name: unknown): boolean => typeof name === "string" && MEMBER_NAME.test(name);

function parseShared(item: unknown): Shared {
  const { value, modified, by, replace } = (item ?? {}) as Shared & { replace?: Mark };
  expect(!valueFault(value) && Number.isInteger(modified) && Math.abs(modified) <= MAX_TIME && isName(by));
  expect(replace === undefined || (Array.isArray(replace) && replace.every(isName)));
  return { value, modified, by, mark: replace };
}

/** Throws DAMAGED unless this is a whole state, and was written for that header. */
export function parseState(bytes: Uint8Array, header: Header): State {
  let json: Record<string, unknown>;
  try {
    json = { ...JSON.parse(strictUtf8(bytes) ?? "") };
  } catch {
    expect(false);
  }
  // Otherwise a writer could sign ciphertext from a team that they cannot read, and have it opened for them.
  const isOwn = (["team", "number", "previous", "author"] as const).every((field) => json[field] === header[field]);
  expect(isOwn, "was written for another team or entry");
  const { salt, names } = json;
  expect(typeof salt === "string" && /^[0-9a-f]{64}$/.test(salt) && Array.isArray(names) && names.every(isName));
  expect(names.length === header.members.length && new Set(names).size === names.length);
  const members = header.members.map(({ id, role }, i) => ({ name: names[i] as string, id, role }));
  expect(rosterOf({ salt, members }) === header.roster, "renames members");
  const realms: Realms = new Map();
  const shared = new Map(entriesOf(json.shared)) as State["shared"];
  for (const [realm, variables] of entriesOf(json.realms)) {
    const keys = entriesOf(variables);
    expect(!realmFault(realm) && Number.isInteger(shared.get(realm)) && keys.every(([key]) => !keyFault(key)));
    realms.set(realm, new Map(keys.map(([key, item]) => [key, parseShared(item)])));
  }
  return { salt, members, realms, shared: new Map([...shared].filter(([realm]) => realms.has(realm))) };
}
