/** Linked directories that are not there, and which of them an unlinked one may be. */
import type { Database } from "bun:sqlite";
import { basename, dirname, sep } from "node:path";
import { linkCommand } from "../../base/env-files";
import { fs } from "../../base/system";
import { getLinksOf, type Link } from "../../store/links";
import { getProjects, isUnplaced, linkedDirectories, rootOf } from "../project";

const MAX_SUGGESTED = 3;

/** It may be on a drive that is not mounted, so nothing is deleted on this ground. */
export function isGone(directory: string): boolean {
  return isUnplaced(directory) || !fs().existsSync(directory);
}

/** For a directory without variables: it may be a project that has moved, or one that was restored. */
export function hintIfMoved(db: Database, here: string): string | undefined {
  const projects = getProjects(db);
  const candidates = linkedDirectories(db)
    .filter(isGone)
    .map((directory) => ({ directory, project: projects.find((project) => project.directory === directory) }))
    // A package moves with its monorepo.
    .filter(({ project }) => !(project && rootOf(db, project) && isGone(project.root as string)))
    .map(({ directory, project }) => {
      const isNamesake = [basename(directory), project?.name].includes(basename(here));
      const isNear = here.startsWith(dirname(directory) + sep);
      const isTakenUp = projects.some((other) => other.name === project?.name && !isGone(other.directory));
      return { directory, project, likeness: 4 * Number(isNamesake) + 2 * Number(!isTakenUp) + Number(isNear) };
    });
  const best = Math.max(...candidates.map(({ likeness }) => likeness));
  const likeliest = candidates.filter(({ likeness }) => likeness === best).slice(0, MAX_SUGGESTED);
  const hints = likeliest.map(({ directory, project }) => {
    const [link] = getLinksOf(db, directory) as [Link];
    const command = project ? `envy init ${project.name}` : `${linkCommand(link.environment)} ${link.realms.join(",")}`;
    const where = dirname(directory) === dirname(here) ? "" : " in its top directory";
    return isUnplaced(directory)
      ? `project ${project?.name} has no directory yet; if this is its top, run \`${command}\``
      : `${directory} is linked, but is not there; if it has moved here, run \`${command}\`${where}`;
  });
  return hints.length > 0 ? hints.join("; ") : undefined;
}
