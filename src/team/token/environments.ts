/** From the teams of a job's tokens to the layers of an environment. */
import { existsSync } from "node:fs";
import { join, sep } from "node:path";
import { EnvyError } from "../../base/errors";
import { listed } from "../../base/text";
import { isRepository } from "../../exec/git";
import { upwardsFrom } from "../../project/finding/place";
import { type Description, type LayerFile, layersOfLinks } from "../../project/layers";
import { filesOfPart, type Part } from "../../project/layout";
import { loaderNamed } from "../../project/loaders/table";
import { meaningOf } from "../../project/spellings";
import { environmentsWithLayers, keptIn, type SharedProject } from "../format/project";
import type { State } from "../format/state";
import type { Fetched } from "./fetch";

export type Moment = "made" | "now";

/** Outside a clone, as in an image, the top is where most of the packages are. Undefined if none is there. */
function topOf({ path = "", parts }: SharedProject, directory: string): string | undefined {
  const above = upwardsFrom(directory);
  const packagesIn = (top: string): number => parts.slice(1).filter(({ path }) => existsSync(join(top, path))).length;
  const clone = above.find(isRepository);
  if (clone && packagesIn(join(clone, path)) > 0) return join(clone, path);
  const counts = above.map(packagesIn);
  return counts.some(Boolean) ? above[counts.indexOf(Math.max(...counts))] : undefined;
}

/** Where the top's files belong. If no package shows that, it is where the project is in its clone, or else `directory`. */
export function topFor(project: SharedProject, directory: string): string {
  const clone = upwardsFrom(directory).find(isRepository);
  const inClone = clone && join(clone, project.path ?? "");
  const isAround = inClone && join(directory, sep).startsWith(join(inClone, sep));
  return topOf(project, directory) ?? (isAround ? inClone : directory);
}

/** The innermost package that `directory` is in, or else the project's top. */
export function partAt(project: SharedProject, directory: string): Part {
  const top = topOf(project, directory);
  const around = project.parts.filter(({ path }) => top && join(directory, sep).startsWith(join(top, path, sep)));
  return around.sort((a, b) => b.path.length - a.path.length)[0] ?? (project.parts[0] as Part);
}

/** A project has packages, and `directory` shows nothing of where they are. */
export function lacksPackages({ project }: State, directory: string): boolean {
  return project !== undefined && project.parts.length > 1 && !topOf(project, directory);
}

/** Whether the team says, or said when its token was made, that an environment of its own stands alone. */
export function standsAlone({ made, now }: Fetched, environment: string | undefined): boolean {
  return [made, now].some(({ project }) => environment !== undefined && project?.standalone?.includes(environment));
}

const onlyOf = (team: Fetched): string | undefined => team.made.project?.environment;

/** The teams, of which no other has a realm of an environment that stands alone. Its writers could stop that one's jobs. */
export function withoutStandIns(teams: Fetched[]): Fetched[] {
  const alone = teams.filter((team) => standsAlone(team, onlyOf(team)));
  const without = (state: State): State => {
    const realms = [...state.realms].filter(([realm]) => !alone.some(({ now }) => now.realms.has(realm)));
    return { ...state, realms: new Map(realms) };
  };
  return teams.map((team) =>
    alone.includes(team) ? team : { ...team, made: without(team.made), now: without(team.now) },
  );
}

/** Whether an environment was kept from a team, which therefore must not give the base under its name. */
export function isKeptFrom({ project, realms }: State, environment: string): boolean {
  const meaning = meaningOf(environment);
  return (
    project !== undefined && keptIn(project).includes(meaning) && !environmentsWithLayers(project, realms).has(meaning)
  );
}

/**
 * The realms of each environment, without the personal ones. A team that was for one environment when its token was
 * made decides that one alone, and only it may name another team's realms, unless it stands alone. So a writer of the wider team cannot change
 * what production is made of, nor link its secrets elsewhere.
 */
export function linksOf(teams: Fetched[], moment: Moment, directory: string): Map<string, string[]> {
  const links = new Map<string, string[]>();
  const decided = teams.flatMap((team) => onlyOf(team) ?? []).map(meaningOf);
  for (const team of teams) {
    const { project, realms: own } = team[moment];
    const only = onlyOf(team);
    for (const { environment, realms } of project ? partAt(project, directory).links : []) {
      const isOwnOnly = only !== undefined && standsAlone(team, only);
      const shared = realms.filter((realm) => !realm.endsWith(":local") && (own.has(realm) || !isOwnOnly));
      const isOthers = decided.includes(meaningOf(environment)) || isKeptFrom(team[moment], environment);
      const mayLink = only ? environment === only : !isOthers && shared.every((realm) => own.has(realm));
      if (!mayLink || shared.length === 0) continue;
      if (links.has(environment) && !Bun.deepEquals(links.get(environment), shared)) {
        const message = `the teams ${listed(teams.map(({ name }) => name))} have different links for ${environment}`;
        throw new EnvyError("CONFLICT", message, "give ENVY_TOKEN only the tokens of one project");
      }
      links.set(environment, shared);
    }
  }
  return links;
}

/** The one team that has a realm. Were a second allowed, its writers could stand in for the first's values. */
export function ownerOf(teams: Fetched[], moment: Moment, realm: string): Fetched | undefined {
  const owners = teams.filter((team) => team[moment].realms.has(realm));
  if (owners.length <= 1) return owners[0];
  const message = `realm ${realm} is in the teams ${listed(
    owners.map(({ name }) => name),
    " and ",
  )}`;
  throw new EnvyError("CONFLICT", message, "find out why, and have a member run `envy team unshare` for one of them");
}

/** A team for one environment comes first, so that the wider team cannot say what that one's realms stand for. */
export function projectsOf(teams: Fetched[]): SharedProject[] {
  const rank = (team: Fetched): number => Number(onlyOf(team) === undefined);
  return teams.toSorted((a, b) => rank(a) - rank(b)).flatMap(({ now }) => now.project ?? []);
}

/** The layers that the tokens give in `directory`, as a checkout would describe them. */
export function describeByToken(teams: Fetched[], directory: string): Description {
  const projects = projectsOf(teams).toReversed();
  const files = projects.flatMap((project) => {
    const own = partAt(project, directory);
    return [project.parts[0] as Part, own].flatMap((part) =>
      filesOfPart(part).map(({ file, realm }): [string, LayerFile] => [
        realm,
        { owner: part === own ? "own" : "root", file, path: undefined },
      ]),
    );
  });
  const links = Array.from(linksOf(teams, "now", directory), ([environment, realms]) => ({ environment, realms }));
  const { name, parts } = projects[0] as SharedProject;
  const { way, movedIn = [] } = partAt(projects[0] as SharedProject, directory);
  return {
    directory,
    name,
    loader: loaderNamed(parts[0]?.loader),
    isOnFiles: way === "files",
    movedIn,
    root: undefined,
    ...layersOfLinks(links, new Map(files)),
  };
}
