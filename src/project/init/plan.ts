/** Which realm each file goes to, and which links follow. Nothing here writes. */
import type { Database } from "bun:sqlite";
import { BASE, environmentOf, realmFor, STANDARD_ENVIRONMENTS } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { checkRealm } from "../../base/names";
import { hasComments } from "../../store/comments";
import { getLinks } from "../../store/links";
import { teamOfRealm } from "../../store/teams";
import { getKeys, hasRealm } from "../../store/variables";
import { realmToCreate } from "../../vault/select";
import { relink } from "../changing/relink";
import { realmsInOrder, realmsNamedAfter, withOwnRealms } from "../environments";
import { isGone } from "../finding/gone";
import { findLayouts, projectsOf, unplacedOf } from "../layout";
import { layersOf } from "../loaders/table";
import { getProjects, isUnplaced, type Project, storedLinks } from "../project";
import { homeOf } from "./imports";
import { defaultName, packageName } from "./names";
import { foreignAmong } from "./ownership";
import type { Survey } from "./survey";

/** A directory whose files move in. */
export interface Surveyed {
  directory: string;
  survey: Survey;
}

export interface Request {
  /** The directory in which `init` runs, and then the packages below it. */
  parts: [Surveyed, ...Surveyed[]];
  /** The monorepo above, if the first part is a package itself. */
  root: string | undefined;
  /** As the user gave it. */
  name: string | undefined;
}

export interface Planned extends Surveyed {
  project: Project;
  /** The realms that its directory has in its links already. */
  linked: string[];
  /** Its realms that are not its own to write to, each with whoever uses it. */
  foreign: Map<string, string | undefined>;
  /** The environments that a loader which was not known before gives other layers, each with its realms until now. */
  reordered: Map<string, string[]>;
}

export interface InitPlan {
  parts: [Planned, ...Planned[]];
  /** All that is to be stored: the parts, and their packages that only gain links. */
  projects: Project[];
  /** The project of the same name whose layout this one gets. */
  source: Project | undefined;
  /** The made-up directories of a restored project that has found its own. */
  forgotten: string[];
  dropRealms: string[];
}

/** Projects by their directory. */
type Projects = Map<string, Project>;

/** A project without any key, as a hasty `init` leaves it, gives way to a new name. Returns its realms. */
function giveWay(db: Database, projects: Projects, home: string, name: string | undefined): string[] {
  const present = projects.get(home);
  if (!present || name === undefined || name === present.name) return [];
  const realms = [...present.realms.values()];
  const hasPackages = [...projects.values()].some(({ root }) => root === home);
  if (hasPackages || realms.some((realm) => getKeys(db, realm).length > 0 || hasComments(db, realm))) {
    const hint = `\`envy move ${present.name} NAME\` renames it; after \`envy link --remove\`, init starts afresh`;
    throw new EnvyError("CONFLICT", `nothing was changed: this project is ${present.name} already`, hint);
  }
  projects.delete(home);
  return realms;
}

function linksWithout(db: Database, directory: string, leaving: string[]): Project["links"] {
  const links = Array.from(storedLinks(db, directory), ([environment, realms]): [string, string[]] => [
    environment,
    realms.filter((realm) => !leaving.includes(realm)),
  ]);
  return new Map(links.filter(([, realms]) => realms.length > 0));
}

/** Gives `home` and its packages the layout that the project `name` has elsewhere. Links made by hand here stay. */
function takeUp(db: Database, projects: Projects, home: string, name: string, leaving: string[]): Project | undefined {
  const { source, layout } = findLayouts(db).get(name) ?? {};
  if (!source || !layout || (projects.has(home) && !isUnplaced(source.directory))) return undefined;
  const owned = [...projects.values()].flatMap(({ directory, made }) => (isGone(directory) ? [...made] : []));
  for (const project of projectsOf(layout, home)) {
    const present = projects.get(project.directory);
    if (present && present.name !== project.name) continue;
    const links = new Map([...project.links, ...(present ? [] : linksWithout(db, project.directory, leaving))]);
    const made = new Set([...project.realms.values()].filter((realm) => owned.includes(realm)));
    projects.set(project.directory, {
      ...project,
      links,
      made,
      realms: new Map([...(present?.realms ?? []), ...project.realms]),
    });
  }
  return source;
}

/** The links that are just as `init` made them. They are made anew, since the loader or the root may have changed. */
function untouched(before: Project | undefined, root: Project | undefined): string[] {
  if (!before) return [];
  const isAsMade = ([environment, realms]: [string, string[]]): boolean =>
    realms.join() === realmsInOrder(before, root, environment).join();
  return [...before.links].filter(isAsMade).map(([environment]) => environment);
}

/** The project with its links, once `after` and `projects` hold where `earlier` did. */
function withLinks(after: Project, named: string[], earlier: Projects, projects: Projects): Project {
  const rootIn = (all: Projects, project: Project | undefined): Project | undefined => all.get(project?.root ?? "");
  const before = earlier.get(after.directory);
  const [rootBefore, root] = [rootIn(earlier, before), rootIn(projects, after)];
  const realmsOf = (...members: (Project | undefined)[]): string[] =>
    members.flatMap((member) => [...(member?.realms.values() ?? [])]);
  const known = realmsOf(before, rootBefore);
  const arriving = new Set(realmsOf(after, root).filter((realm) => !known.includes(realm)));
  const remade = untouched(before, rootBefore);
  const links = new Map([...after.links].filter(([environment]) => !remade.includes(environment)));
  return relink({ ...after, links }, root, arriving, [...named, ...remade]);
}

/** Each environment with a realm of its own gets a stored link, so that `run` fails if that realm goes missing. */
function environmentsWithRealms({ loader, realms }: Project): string[] {
  const hasRealmOfIts = (environment: string): boolean =>
    layersOf(loader, environment).some((file) => environmentOf(file) && realms.has(file));
  return [
    ...STANDARD_ENVIRONMENTS.filter(hasRealmOfIts),
    ...[...realms.keys()].flatMap((file) => environmentOf(file) ?? []),
  ];
}

/** Only the project's own layers that it had before are compared: new files, and a new root, are no surprise. */
function reorderedBy(before: Project, after: Project, earlier: Projects): Planned["reordered"] {
  const realmsIn = (project: Project, environment: string): string[] =>
    project.links.get(environment) ?? realmsInOrder(project, earlier.get(before.root ?? ""), environment);
  const known = [...before.realms.values()];
  const orderIn = (project: Project, environment: string): string =>
    realmsIn(project, environment)
      .filter((realm) => known.includes(realm))
      .join();
  const environments = [...new Set([...STANDARD_ENVIRONMENTS, ...before.links.keys()])];
  const changed = environments.filter((environment) => orderIn(before, environment) !== orderIn(after, environment));
  return new Map(changed.map((environment) => [environment, realmsIn(before, environment)]));
}

export function planInit(db: Database, { parts, root: above, name: given }: Request): InitPlan {
  const top = homeOf(parts[0].directory);
  const projects: Projects = new Map(getProjects(db).map((project) => [project.directory, withOwnRealms(db, project)]));
  const leaving = giveWay(db, projects, top, given);
  const source = given === undefined ? undefined : takeUp(db, projects, top, given, leaving);
  const earlier = new Map(projects);
  // A layout is that of a whole project, wherever it is put.
  const topRoot = source || !above ? undefined : homeOf(above);

  const planPart = (part: Surveyed, i: number): Planned => {
    const directory = homeOf(part.directory);
    const before = earlier.get(directory);
    const root = i === 0 ? topRoot : (topRoot ?? top);
    const typed = i === 0 ? given : undefined;
    const name =
      before?.name ??
      (root && !typed
        ? packageName(projects.get(root)?.name ?? defaultName(root), root, directory)
        : realmToCreate(db, typed ?? defaultName(directory)));
    // A name that the user types also brings the realms that are named after it.
    const realms = new Map([[BASE, name], ...(typed ? realmsNamedAfter(db, name) : []), ...(before?.realms ?? [])]);
    for (const file of new Set([...part.survey.moving.map(({ name }) => name), ...part.survey.copies.keys()])) {
      if (!realms.has(file)) realms.set(file, checkRealm(realmFor(name, file)));
    }
    const foreign = foreignAmong(db, directory, [...realms.values()]);
    const made = new Set([...realms.values()].filter((realm) => !foreign.has(realm) || before?.made.has(realm)));
    const links = before?.links ?? linksWithout(db, directory, leaving);
    const after: Project = { directory, name, loader: part.survey.loader, root, realms, made, links };
    const project = withLinks(
      after,
      [...part.survey.environments, ...environmentsWithRealms(after)],
      earlier,
      projects,
    );
    projects.set(directory, project);
    const reordered = before && before.loader !== project.loader ? reorderedBy(before, project, earlier) : new Map();
    return { ...part, project, linked: [...storedLinks(db, directory).values()].flat(), foreign, reordered };
  };
  const planned = parts.map(planPart) as InitPlan["parts"];

  const others = [...projects.values()].filter(
    (project) => project.root === top && !planned.some((part) => part.project === project),
  );
  const stored = [
    ...planned.map(({ project }) => project),
    ...others.map((other) => withLinks(other, [], earlier, projects)),
  ];
  const elsewhere = getLinks(db).filter(({ directory }) => directory !== top);
  const inUse = [
    ...elsewhere.map(({ realms }) => realms),
    ...stored.flatMap(({ links }) => [...links.values()]),
  ].flat();
  return {
    parts: planned,
    projects: stored,
    source,
    forgotten: [...(source ? unplacedOf(db, source.name) : []), ...(leaving.length > 0 ? [top] : [])],
    dropRealms: leaving.filter((realm) => hasRealm(db, realm) && !teamOfRealm(db, realm) && !inUse.includes(realm)),
  };
}
