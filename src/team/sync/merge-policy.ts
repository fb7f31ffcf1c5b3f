/** What the merge must ask of the store, the team and the user. */
import type { Database } from "bun:sqlite";
import { renderAddress } from "../../base/names";
import { teamOfRealm, wasReplaced } from "../../store/teams";
import { hasRealm, hasVariable } from "../../store/variables";
import { hasRole } from "../format/names";
import type { Team } from "../record";
import { type Branch, sharedAt } from "./catch-up";
import { runsCode } from "./guarded";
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
  db: Database,
  team: Team,
  branch: Branch,
  options: SyncOptions,
  used: Set<string>,
): MergePolicy {
  const isOwn = (realm: string): boolean => !branch.state.realms.has(realm) && hasRealm(db, realm);
  const readers = new Set(team.held.filter(({ reason }) => reason === "reader").map(renderHeld));
  return {
    canWrite: hasRole(branch.state.members, team.keys.id, "writer"),
    decide: decider(options, used),
    // A key `dev` in the team's `web` would also stand for a local realm `web/dev`, and the other way round.
    isGuarded: (address) =>
      (!options.isJoining && runsCode(address.key, sharedAt(branch, address)?.value ?? "")) ||
      isOwn(renderAddress(address)),
    obstacle(realm) {
      if ((teamOfRealm(db, realm) ?? team.name) !== team.name) return "other-team";
      const [, parent = "", key = ""] = /^(.*)\/([^/]*)$/.exec(realm) ?? [];
      return isOwn(parent) && hasVariable(db, { realm: parent, key }) ? "taken" : undefined;
    },
    wasReplaced(realm) {
      const { merged = 0, adopted = 0 } = team.ties.get(realm) ?? {};
      return wasReplaced(db, realm, merged, adopted);
    },
    wasReaders: (address) => readers.has(renderAddress(address)),
  };
}
