/** `init` never writes to another project's realm, and links one only when the user names it. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../../base/errors";
import { getLinks } from "../../store/links";
import { getProjectRecord } from "../../store/projects";
import { teamOfRealm } from "../../store/teams";
import { hasRealm } from "../../store/variables";
import { withOwnRealms } from "../environments";
import { isGone } from "../finding/gone";
import { isUnplaced, projectAt } from "../project";
import type { InitPlan } from "./plan";

/**
 * The realms that are not this project's to write to, each with the team or directory that uses it, if any does. A
 * realm that was dropped is still taken while a link names it.
 */
export function foreignAmong(db: Database, home: string, realms: string[]): Map<string, string | undefined> {
  const links = getLinks(db).filter(({ directory }) => !isUnplaced(directory));
  const present = projectAt(db, home);
  const own = present ? [...withOwnRealms(db, present).realms.values()] : [];
  const foreign = new Map<string, string | undefined>();
  for (const realm of realms) {
    const users = links.filter((link) => link.realms.includes(realm)).map(({ directory }) => directory);
    const other = users.find((directory) => directory !== home && getProjectRecord(db, directory).root !== home);
    const team = teamOfRealm(db, realm);
    const sharer = team === undefined ? other : `team ${team}`;
    const isHere = users.includes(home) || own.includes(realm);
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
  plan: InitPlan,
  written: Set<string>,
  isNamed: boolean,
  force: boolean,
): void {
  const hasMoved = plan.source !== undefined && isGone(plan.source.directory);
  for (const { project, foreign, linked } of plan.parts) {
    const mayWrite = (realm: string): boolean => hasMoved && force && !teamOfRealm(db, realm);
    const wouldWrite = [...foreign.keys()].some(
      (realm) => (written.has(realm) || !hasRealm(db, realm)) && !mayWrite(realm),
    );
    const again = `\`envy init ${project.name}\``;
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
