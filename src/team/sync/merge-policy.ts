import { renderAddress } from "../../base/names";
import { hasRole } from "../format/names";
import { type State, sharedAt } from "../format/state";
import type { Team } from "../record";
import { runsCode } from "./guarded";
import type { Local } from "./local";
import { type MergePolicy, renderHeld, type Side } from "./merge";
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

export function policyFor(
  team: Team,
  state: State,
  local: Local,
  options: SyncOptions,
  used: Set<string>,
): MergePolicy {
  const isOwn = (realm: string): boolean => !state.realms.has(realm) && local.has(realm);
  const readers = new Set(team.held.filter(({ reason }) => reason === "reader").map(renderHeld));
  return {
    canWrite: hasRole(state.members, team.keys.id, "writer"),
    decide: decider(options, used),
    // A key `dev` in the team's `web` would also stand for a local realm `web/dev`, and the other way round.
    isGuarded: (address) =>
      (!options.isJoining && runsCode(address.key, sharedAt(state, address)?.value ?? "")) ||
      isOwn(renderAddress(address)),
    obstacle(realm) {
      if ((local.teamOf(realm) ?? team.name) !== team.name) return "other-team";
      const [, parent = "", key = ""] = /^(.*)\/([^/]*)$/.exec(realm) ?? [];
      return isOwn(parent) && local.has(parent, key) ? "taken" : undefined;
    },
    wasReplaced: (realm) => local.wasReplaced(realm, team.ties.get(realm)),
    wasReaders: (address) => readers.has(renderAddress(address)),
  };
}
