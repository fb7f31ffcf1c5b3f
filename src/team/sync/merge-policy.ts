import { renderAddress } from "../../base/names";
import { hasReferences } from "../../base/value";
import { hasRole } from "../format/names";
import { isServedIn, linksIn } from "../format/project";
import { type State, sharedAt } from "../format/state";
import { acceptedProject, reservedIn } from "../project/supply";
import type { Team } from "../record";
import type { IncomingValues } from "./consent";
import { renderHeld } from "./holds";
import { type Local, snapshotOf } from "./local";
import type { MergePolicy } from "./merge";
import type { Side } from "./merge-key";
import type { SyncOptions } from "./report";

/** `used` collects the paths that decided something. */
function decider({ mine = [], theirs = [] }: SyncOptions, used: Set<string>): MergePolicy["decide"] {
  const sides = new Map<string, Side>([
    ...mine.map((path) => [path, "mine"] as const),
    ...theirs.map((path) => [path, "theirs"] as const),
  ]);
  return (realm, key) => {
    const path = (key === null ? [realm, `${realm}/`] : [`${realm}/${key}`, `${realm}//${key}`]).find((name) =>
      sides.has(name),
    );
    if (path !== undefined) used.add(path);
    return sides.get(path as string);
  };
}

/** The names that have a value here which the team does not know: in another realm, unsent, or in the caller's. */
function ownNames(team: Team, local: Local): IncomingValues["isOwn"] {
  let stored: Set<string> | undefined;
  const unsent = (): string[] =>
    [...snapshotOf(team, local.values)].flatMap(([realm, hashes]) =>
      [...hashes.keys()].filter((key) => hashes.get(key) !== team.base.get(realm)?.get(key)),
    );
  return (name) => {
    stored ??= new Set([...local.ownKeys(), ...unsent()]);
    return stored.has(name) || local.isSet(name);
  };
}

export function incomingFrom(team: Team, state: State, local: Local): IncomingValues {
  const stored = local.links().filter((link) => link.some((realm) => state.realms.has(realm)));
  const project = acceptedProject(team, state.project, state.realms.keys());
  // The links of an environment that inherits from another team are whole only where they are stored.
  const isWhole = project && (state.realms.has(project.name) || project.standalone !== undefined);
  return {
    theirs: new Map([...local.ofOtherTeams, ...state.realms]),
    mine: new Map([...local.ofOtherTeams, ...local.values]),
    links: [...(isWhole ? linksIn(project) : []), ...stored],
    isOwn: ownNames(team, local),
    areServed: [team.project, project].some(isServedIn),
  };
}

export function policyFor(
  team: Team,
  state: State,
  local: Local,
  options: SyncOptions,
  dangerOf: MergePolicy["dangerOf"],
  used: Set<string>,
): MergePolicy {
  const isOwn = (realm: string): boolean => !state.realms.has(realm) && local.has(realm);
  const readers = new Set(team.held.filter(({ reason }) => reason === "reader").map(renderHeld));
  const isReserved = reservedIn(team, state.project, local.placeOf);
  return {
    canWrite: hasRole(state.members, team.keys.id, "writer"),
    decide: decider(options, used),
    dangerOf(address) {
      // A key `dev` in the team's `web` would also stand for a local realm `web/dev`, and the other way round.
      if (sharedAt(state, address) && isOwn(renderAddress(address))) return "guarded";
      return options.isJoining ? undefined : dangerOf(address);
    },
    fits: ({ realm, key }) => state.version > 1 || !hasReferences(local.values.get(realm)?.get(key)?.value),
    obstacle(realm) {
      if (isReserved(realm)) return "reserved";
      if (team.base.has(realm)) return undefined;
      if ((local.teamOf(realm) ?? team.name) !== team.name) return "other-team";
      const [, parent = "", key = ""] = /^(.*)\/([^/]*)$/.exec(realm) ?? [];
      return isOwn(parent) && local.has(parent, key) ? "taken" : undefined;
    },
    wasReplaced: (realm) => local.wasReplaced(realm, team.adoptions.get(realm)),
    wasReaders: (address) => readers.has(renderAddress(address)),
  };
}
