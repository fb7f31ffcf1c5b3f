/**
 * What a store remembers of a team, in four parts by who changes them. A record is never changed in place: each step
 * returns the next one.
 */
import type { Address } from "../base/names";
import { randomHex } from "../base/text";
import { hasReferences, textOf, type Value } from "../base/value";
import type { MemberKeys } from "./format/invites";
import type { NamedMember } from "./format/names";
import type { SharedProject } from "./format/project";
import type { Mark } from "./format/state";
import type { Remote } from "./git/url";
import type { Hold, Shown } from "./sync/holds";
import type { Snapshot } from "./sync/merge";

/** Set by `create` and `join`. Later, only `repair` changes the remote, and another `join` the keys. */
export interface Membership {
  name: string;
  id: string;
  remote: Remote;
  keys: MemberKeys;
  /** The key of `hashValue`. It is not the data key, since a rotation could not hash values that are gone. */
  hashKey: string;
}

/** The team as of the last entry that this store has verified. `catch-up.ts` changes it at every contact. */
export interface Verified {
  /** The last header that was verified and whose state opened, and a commit that held it. */
  pin: { hash: string; commit?: string; number?: number };
  format: number;
  members: readonly NamedMember[];
  /** The team's keys whose present value a removed member knows. */
  marked: readonly (Address & { mark: Mark })[];
  /** By `markKey`, also for values that have left the team. */
  marks: ReadonlyMap<string, Mark>;
  /** The last entry that may have had each value, by `markKey`. */
  seen: ReadonlyMap<string, number>;
  /** The first entry that may have had each member, by id. */
  since: ReadonlyMap<string, number>;
  /** The environments that an admin has given the team, such as `shop:production`. */
  given: readonly string[];
}

/** What has happened on the branch since the last merge. `exchange.ts` and `catch-up.ts` note it for the next one. */
export interface Unmerged {
  pending: readonly Pending[];
  /** What the team had after each entry that a copy of this store file has sent. */
  sentByCopies: readonly Snapshot[];
  /** The ids of the members who have sent values. */
  writers: readonly string[];
}

/** The outcome of the last merge, from `plan.ts`. An entry of this store's own adds to the first two once it arrives. */
export interface Merged {
  base: Snapshot;
  /** One for each realm of the base. */
  adoptions: ReadonlyMap<string, Adoption>;
  held: readonly Hold[];
  shown: Shown;
  /** The realms that were the team's here, and no longer are. */
  departed: readonly string[];
  /** The team's project, with only the realms that were the team's here. */
  project?: SharedProject;
  /** Unix seconds; null before the first sync. */
  synced: number | null;
  /** The branch's commit and the store's change at which there was nothing to do. */
  settled?: string;
}

/** `revision` counts the saves, so that of two syncs at once only one writes. */
export type Team = Readonly<Membership & Verified & Unmerged & Merged & { revision: number }>;

/** An entry that is being pushed, and what it does to the base once it is on the branch. */
export interface Pending {
  hash: string;
  number: number;
  /** Null for a dropped key, and for a realm that is taken out. */
  sent: Map<string, Map<string, string | null> | null>;
  /** The store's latest change when the entry was made. */
  change: number;
}

/** When a local realm became the team's realm of that name. */
export interface Adoption {
  /** The entry that put the realm into the team. */
  entry: number;
  /** The store's latest change when the realm became the team's, and when it was last merged. */
  adopted: number;
  merged: number;
}

export function newTeam({ pin, ...membership }: Omit<Membership, "hashKey"> & Pick<Verified, "pin">): Team {
  const none = new Map<string, never>();
  const verified: Verified = {
    pin,
    format: 1,
    members: [],
    marked: [],
    marks: none,
    seen: none,
    since: none,
    given: [],
  };
  const unmerged: Unmerged = { pending: [], sentByCopies: [], writers: [] };
  const merged: Merged = { base: none, adoptions: none, held: [], shown: none, departed: [], synced: null };
  return { hashKey: randomHex(32), ...verified, ...unmerged, ...merged, revision: 0, ...membership };
}

export function hashValue({ hashKey }: Pick<Membership, "hashKey">, value: Value): string {
  const key = hasReferences(value) ? `${hashKey} references` : hashKey;
  return new Bun.CryptoHasher("sha256", key).update(textOf(value)).digest("hex").slice(0, 32);
}
