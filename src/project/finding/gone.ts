/** Linked directories that are not there, and which of them an unlinked one may be. */
import type { Database } from "bun:sqlite";
import { basename, dirname, isAbsolute, sep } from "node:path";
import { linkCommand } from "../../base/env-files";
import { fs } from "../../base/system";
import { getLinksOf, type Link, linkedDirectories } from "../../store/links";
import { getCheckouts, membersOf } from "../checkouts";

const MAX_SUGGESTED = 3;

/** It may be on a drive that is not mounted, so nothing is deleted on this ground. A project without a checkout is gone too. */
export function isGone(directory: string): boolean {
  return !isAbsolute(directory) || !fs().existsSync(directory);
}

/** For a directory without variables: it may be a project that has moved, or one that was restored. */
export function hintIfMoved(db: Database, here: string): string | undefined {
  const checkouts = getCheckouts(db);
  const packages = checkouts.flatMap(membersOf);
  const recorded = new Set(packages.map(({ directory }) => directory));
  const present = new Set(packages.filter(({ directory }) => !isGone(directory)).map(({ name }) => name));
  const known: { directory: string; name?: string }[] = [
    // A package moves with its monorepo.
    ...checkouts.flatMap(({ top, packages }) => (isGone(top.directory) ? [top] : packages)),
    ...linkedDirectories(db).flatMap((directory) => (recorded.has(directory) ? [] : [{ directory }])),
  ];
  const candidates = known
    .filter(({ directory }) => isGone(directory))
    .map(({ directory, name }) => {
      const isNamesake = [basename(directory), name].includes(basename(here));
      const isNear = here.startsWith(dirname(directory) + sep);
      return {
        directory,
        name,
        likeness: 4 * Number(isNamesake) + 2 * Number(!present.has(name ?? "")) + Number(isNear),
      };
    });
  const best = Math.max(...candidates.map(({ likeness }) => likeness));
  const likeliest = candidates.filter(({ likeness }) => likeness === best).slice(0, MAX_SUGGESTED);
  const hints = likeliest.map(({ directory, name }) => {
    if (!isAbsolute(directory))
      return `project ${name} has no directory yet; if this is its top, run \`envy init ${name}\``;
    const [link] = getLinksOf(db, directory) as [Link];
    const command = name ? `envy init ${name}` : `${linkCommand(link.environment)} ${link.realms.join(",")}`;
    const where = dirname(directory) === dirname(here) ? "" : " in its top directory";
    return `${directory} is linked, but is not there; if it has moved here, run \`${command}\`${where}`;
  });
  return hints.length > 0 ? hints.join("; ") : undefined;
}
