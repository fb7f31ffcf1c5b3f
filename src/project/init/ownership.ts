/** `init` never writes to another project's realm, and links one only when the user names it. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../../base/errors";
import { getImports, getLinks } from "../../store/links";
import { teamOfRealm } from "../../store/teams";
import { hasRealm } from "../../store/variables";
import { BASE } from "../layers";
import type { Plan } from "./plan";

/**
 * The realms that are not this project's to write to, each with the team or directory that uses it, if any does. A
 * realm that was dropped is still taken while a link names it.
 */
export function foreignAmong(db: Database, home: string, realms: string[]): Map<string, string | undefined> {
  const links = getLinks(db);
  const made = getImports(db, home).flatMap(({ realm, made }) => (made ? [realm] : []));
  const foreign = new Map<string, string | undefined>();
  for (const realm of realms) {
    const users = links.filter((link) => link.realms.includes(realm)).map(({ directory }) => directory);
    const other = users.find((directory) => directory !== home);
    const team = teamOfRealm(db, realm);
    const sharer = team === undefined ? other : `team ${team}`;
    const isOwn = users.includes(home) ? !sharer || made.includes(realm) : !sharer && !hasRealm(db, realm);
    if (!isOwn) foreign.set(realm, sharer);
  }
  return foreign;
}

function taken(realm: string, user: string | undefined, project: string, wouldWrite: boolean): EnvyError {
  const whose = user ? `belongs to ${user}` : "exists, and is not linked here";
  const share = wouldWrite
    ? `to use those realms, \`envy import\` the files into them first, and then run \`envy init ${project}\``
    : `if it is the same project, \`envy init ${project}\` links its realms`;
  const hint = `give this project a name of its own with \`envy init NAME\`; ${share}`;
  return new EnvyError("CONFLICT", `nothing was changed: realm ${realm} ${whose}`, hint);
}

/** Throws unless the plan may use its realms. The files would change those in `written`. */
export function checkOwnership(db: Database, plan: Plan, written: Set<string>, isNamed: boolean): void {
  const wouldWrite = [...plan.foreign.keys()].some((realm) => written.has(realm) || !hasRealm(db, realm));
  for (const [realm, user] of plan.foreign) {
    // A directory's name is a repository's to choose, so it never grants a realm.
    const isGranted = isNamed || plan.linked.includes(realm);
    if (wouldWrite || !isGranted) throw taken(realm, user, plan.realms.get(BASE) as string, wouldWrite);
  }
}
