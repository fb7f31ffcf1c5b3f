/** The encrypted part of an entry: all that a team has. docs/team-format.md describes it. */

import { EnvyError, ifPossible } from "../../base/errors";
import { type Address, keyFault, realmFault, valueFault } from "../../base/names";
import {
  isAnything,
  isText,
  isWhole,
  type JsonObject,
  listOf,
  objectOf,
  objectWith,
  optional,
  parseJson,
  type Shaped,
  tableOf,
  where,
} from "../../base/shape";
import { strictUtf8 } from "../../base/text";
import { hasReferences, textOf, type Value } from "../../base/value";
import { piecesOf } from "../../formats/references/syntax";
import { type Header, isHex, type Position } from "./header";
import { MEMBER_NAME, type NamedMember } from "./names";
import { parseProject, type SharedProject } from "./project";
import { formatSpelling, parseSpelling } from "./spelling";

const MAX_STATE_BYTES = 16 * 1024 * 1024;
const MIN_PADDING_STEP = 4096;
/** The end of the year 9999. */
const MAX_TIME = 253_402_300_799;

/** The removed members who know a value, which is therefore to be replaced. */
export type Mark = readonly string[];

export interface SharedValue {
  value: Value;
  /** Unix seconds. */
  modified: number;
  /** The name of the member who last changed it. */
  by: string;
  mark?: Mark;
  /** From version 2 on, how the value was written in its file. */
  spelling?: string;
  /** From version 2 on, the fields of a later envy, which are passed on as they are. */
  unknown?: JsonObject;
}

export type Realms = Map<string, Map<string, SharedValue>>;

export interface State {
  /** The version of the format, as in the header. */
  version: number;
  /** The key of the header's `roster`. */
  salt: string;
  members: NamedMember[];
  realms: Realms;
  /** For each realm, the number of the entry that put it in. A realm that was taken out and put in again is a new one. */
  shared: Map<string, number>;
  /** Only version 2 has the rest. `time` is when the entry was made, by its author's clock. */
  time?: number;
  project?: SharedProject;
  unknown?: JsonObject;
}

export function sharedAt({ realms }: Pick<State, "realms">, { realm, key }: Address): SharedValue | undefined {
  return realms.get(realm)?.get(key);
}

/** The nearest time that a state can hold. A wrong clock must not keep a value from being sent. */
export function stateTime(seconds: number): number {
  return Math.max(-MAX_TIME, Math.min(seconds, MAX_TIME));
}

export function rosterOf({ salt, members }: Pick<State, "salt" | "members">): string {
  const names = members.map(({ name }) => name).join("\n");
  return new Bun.CryptoHasher("sha256", Buffer.from(salt, "hex")).update(names).digest("hex");
}

function formatShared({ value, modified, by, mark, spelling, unknown }: SharedValue): object {
  return {
    value: textOf(value),
    references: hasReferences(value) || undefined,
    modified,
    by,
    replace: mark,
    spelling: formatSpelling(spelling, value),
    ...unknown,
  };
}

/**
 * JSON, padded with spaces so that its size shows only roughly how much has changed. A realm that `shared` lacks is put
 * in by this entry.
 */
export function formatState({ team, number, previous, author }: Position, state: State): string {
  const { version, salt, members, realms, shared, time, project, unknown } = state;
  const text = JSON.stringify({
    ...{ team, number, previous, author, salt },
    names: members.map(({ name }) => name),
    shared: objectOf(realms, (_, realm) => shared.get(realm) ?? number),
    realms: objectOf(realms, (keys) => objectOf(keys, formatShared)),
    ...(version > 1 && { time, project, ...unknown }),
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

const isName = where(isText, (name) => MEMBER_NAME.test(name));
const isTime = where(isWhole, (time) => stateTime(time) === time);

const isShared = objectWith({
  value: where(isText, (value) => !valueFault(value)),
  references: isAnything,
  modified: isTime,
  by: isName,
  replace: optional(listOf(isName)),
  spelling: isAnything,
});

const isState = objectWith({
  ...{ team: isAnything, number: isAnything, previous: isAnything, author: isAnything },
  salt: isHex(64),
  names: where(listOf(isName), (names) => new Set(names).size === names.length),
  shared: tableOf(isAnything),
  realms: tableOf(
    tableOf(isShared, (key) => !keyFault(key)),
    (realm) => !realmFault(realm),
  ),
  time: isAnything,
  project: isAnything,
});

function parseShared(item: Shaped<typeof isShared>, version: number): SharedValue {
  const { value, references, modified, by, replace: mark, spelling, ...unknown } = item;
  if (version === 1) return { value, modified, by, mark };
  expect(references === undefined || (references === true && ifPossible(() => piecesOf({ references: value }))));
  const stored = references ? { references: value } : value;
  return { value: stored, modified, by, mark, spelling: parseSpelling(spelling, stored), unknown };
}

/** Throws DAMAGED unless this is a whole state, and was written for that header. */
export function parseState(bytes: Uint8Array, header: Header): State {
  const json = parseJson(strictUtf8(bytes));
  expect(isState(json));
  const { team, number, previous, author, salt, names, shared: numbers, realms: all, time, project, ...unknown } = json;
  // Otherwise a writer could sign ciphertext from a team that they cannot read, and have it opened for them.
  const isOwn = (["team", "number", "previous", "author"] as const).every((field) => json[field] === header[field]);
  expect(isOwn, "was written for another team or entry");
  expect(names.length === header.members.length);
  const members = header.members.map(({ id, role }, i) => ({ name: names[i] as string, id, role }));
  expect(rosterOf({ salt, members }) === header.roster, "renames members");
  const { version } = header;
  const state: State = { version, salt, members, realms: new Map(), shared: new Map() };
  for (const [realm, keys] of Object.entries(all)) {
    expect(Number.isInteger(numbers[realm]));
    state.shared.set(realm, numbers[realm] as number);
    state.realms.set(realm, new Map(Object.entries(keys).map(([key, item]) => [key, parseShared(item, version)])));
  }
  if (version === 1) return state;
  expect(isTime(time));
  // The parser's own error is dropped, since it may quote the input.
  const parsed = project === undefined ? undefined : ifPossible(() => parseProject(project));
  expect(parsed || project === undefined);
  return { ...state, time, project: parsed, unknown };
}
