/** The projects of this machine. */
import type { Database } from "bun:sqlite";
import { shellWord } from "../../base/text";
import { environmentsOfProject } from "../environments";
import { isGone } from "../finding/gone";
import { getProjects, isUnplaced, linkedDirectories, rootOf, storedLinks } from "../project";

export interface ListedProject {
  /** Undefined where all links were made by hand. */
  name: string | undefined;
  /** Undefined for a restored project that has none yet. */
  directory: string | undefined;
  state: "present" | "gone" | "restored";
  environments: string[];
  /** The directories of its packages. */
  packages: string[];
  /** What its owner can do about a project that is not present. */
  advice: string | undefined;
}

/** Packages are listed with their monorepo. */
export function listProjects(db: Database): ListedProject[] {
  const all = getProjects(db);
  return linkedDirectories(db).flatMap((directory): ListedProject[] => {
    const project = all.find((project) => project.directory === directory);
    if (project && rootOf(db, project)) return [];
    const state = isUnplaced(directory) ? "restored" : isGone(directory) ? "gone" : "present";
    const forget = `\`envy link --remove --directory ${shellWord(directory)}\``;
    const takeUp = project ? `run \`envy init ${project.name}\`` : "link it again";
    const now = all.find((other) => other.name === project?.name && !isGone(other.directory));
    const advice = {
      present: undefined,
      restored: `in its directory, ${takeUp}; if you no longer have one, ${forget} forgets it`,
      gone: now
        ? `it is in ${now.directory} now; ${forget} forgets the old place`
        : `if it has moved, ${takeUp} there; if it was deleted, ${forget} forgets it`,
    }[state];
    return [
      {
        name: project?.name,
        directory: state === "restored" ? undefined : directory,
        state,
        environments: [...(project ? environmentsOfProject(db, project) : storedLinks(db, directory)).keys()],
        packages:
          state === "restored" ? [] : all.filter(({ root }) => root === directory).map((part) => part.directory),
        advice,
      },
    ];
  });
}
