/** `init` never writes to another project's realm, and links one only when the user names it. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../../base/errors";
import { getLinks } from "../../store/links";
import { getPackageAt } from "../../store/projects/packages";
import { teamOfRealm } from "../../store/teams";
import { hasRealm } from "../../store/variables";
import { isGone } from "../finding/gone";
import { type Package, packageAt } from "../package";

/** A package that `init` is about to store, and what it has to do with realms that are there already. */
export interface Claiming {
  pkg: Package;
  /** The realms that its directory has in its links already. */
  linked: string[];
  /** Its realms that are not its own to write to, each with whoever uses it. */
  foreign: Map<string, string | undefined>;
}

/** For each realm, the directories that are linked to it. */
export function usersOfRealms(db: Database): Map<string, Set<string>> {
  const users = new Map<string, Set<string>>();
  for (const { directory, realms } of getLinks(db)) {
    for (const realm of realms) users.getOrInsert(realm, new Set()).add(directory);
  }
  return users;
}

/**
 * The realms that the package at `home` may not write to, each with the team or directory that uses it, if any does. A
 * realm that was dropped is still taken while a link names it.
 */
export function foreignAmong(
  db: Database,
  users: Map<string, Set<string>>,
  home: string,
  realms: string[],
): Claiming["foreign"] {
  const present = packageAt(db, home);
  const own = [...(present?.layers.values() ?? [])];
  const foreign: Claiming["foreign"] = new Map();
  for (const realm of realms) {
    const directories = [...(users.get(realm) ?? [])];
    const other = directories.find((directory) => directory !== home && getPackageAt(db, directory)?.root !== home);
    const team = teamOfRealm(db, realm);
    const sharer = team === undefined ? other : `team ${team}`;
    const isHere = directories.includes(home) || own.includes(realm);
    const isOwn = isHere ? !sharer || present?.made.has(realm) : !sharer && !hasRealm(db, realm);
    if (!isOwn) foreign.set(realm, sharer);
  }
  return foreign;
}

function taken(realm: string, user: string | undefined, ifSame: string): EnvyError {
  const whose = user ? `belongs to ${user}` : "is in the store already, and is not linked here";
  const hint = `give this project a name of its own with \`envy init NAME\`; if it is the same project, ${ifSame}`;
  return new EnvyError("CONFLICT", `nothing was changed: the name ${realm} ${whose}`, hint);
}

/** Throws unless the plan may use its realms. The files would change those in `written`. */
export function checkOwnership(
  db: Database,
  plan: { parts: Claiming[]; source: Package | undefined },
  written: Set<string>,
  isNamed: boolean,
  force: boolean,
): void {
  const hasMoved = plan.source !== undefined && isGone(plan.source.directory);
  for (const { pkg, foreign, linked } of plan.parts) {
    const mayWrite = (realm: string): boolean => hasMoved && force && !teamOfRealm(db, realm);
    const wouldWrite = [...foreign.keys()].some(
      (realm) => (written.has(realm) || !hasRealm(db, realm)) && !mayWrite(realm),
    );
    const again = `\`envy init ${pkg.name}\``;
    const ifWriting = hasMoved
      ? `\`envy init --force ${plan.source?.name}\` takes the files' values`
      : `move the files away, run ${again}, and store what they add with \`envy set\``;
    for (const [realm, user] of foreign) {
      // A directory's name is a repository's to choose, so it never grants a realm.
      const isGranted = isNamed || linked.includes(realm);
      if (wouldWrite || !isGranted) throw taken(realm, user, wouldWrite ? ifWriting : `${again} links it`);
    }
  }
}
