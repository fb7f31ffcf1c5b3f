/** Which realm takes a write to a project, and what has to be linked if that realm is new. */
import type { Database } from "bun:sqlite";
import { BASE, environmentOf, isLocal, LOCAL, linkCommand, realmFor } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { checkRealm, DEFAULT_ENVIRONMENT } from "../../base/names";
import type { Draft } from "../../store/changes";
import { hasRealm } from "../../store/variables";
import { environmentsOfProject, isMeantFor, withOwnRealms } from "../environments";
import { checkEnvironment, type Place, requireLink, requirePlace } from "../finding/place";
import { layersOf } from "../loaders/table";
import { draftOf, getProjects, type Project, projectAt } from "../project";
import { relink } from "./relink";

export interface Wanted {
  /** Left out for the layer that all environments share. */
  environment?: string | undefined;
  local?: boolean;
}

export interface Target {
  realm: string;
  /** The file that it stands for. A realm that was linked by hand has none. */
  file: string | undefined;
  /** The environments that have this layer once the draft is applied. */
  environments: string[];
  /** The project did not have the wanted environment, so its name may be a slip. */
  isNewEnvironment: boolean;
  /** To be spread into the draft of the write, so that one `undo` reverts both. */
  draft: Pick<Draft, "addRealms" | "links" | "projects">;
}

/** Links that were made by hand gain no layer. A write goes to the last realm, if that reaches just whom it should. */
function amongLinked(db: Database, place: Place, { environment, local }: Wanted): Target {
  const realm = requireLink(db, place.directory, environment ?? DEFAULT_ENVIRONMENT).link.realms.at(-1) as string;
  const environments = place.stored.filter(({ realms }) => realms.includes(realm)).map((link) => link.environment);
  if (local || (environment !== undefined && environments.length > 1)) {
    const message = `${place.directory}: was linked by hand, and has no realm for ${local ? "you" : environment} alone`;
    const linking = linkCommand(environment ?? DEFAULT_ENVIRONMENT);
    throw new EnvyError(
      "NOT_FOUND",
      message,
      `\`envy add REALM KEY\` makes one, and \`${linking} ${realm},REALM\` links it`,
    );
  }
  return { realm, file: undefined, environments, isNewEnvironment: false, draft: {} };
}

function fileFor({ loader }: Project, { environment, local = false }: Wanted): string {
  if (environment === undefined) return local ? LOCAL : BASE;
  const files = layersOf(loader, checkEnvironment(environment));
  const file = files.findLast((file) => environmentOf(file) && isLocal(file) === local);
  if (file) return file;
  const hint = environment === "local" ? "--local stores a value for you alone" : undefined;
  throw new EnvyError(
    "INVALID",
    `${environment} cannot be an environment: .env.${environment} means something else`,
    hint,
  );
}

const allProjects = (db: Database): Project[] => getProjects(db).map((project) => withOwnRealms(db, project));

/** Every clone of the project gains the layer, and so does each of their packages. */
function withLayer(all: Project[], name: string, file: string, realm: string, { environment }: Wanted): Project[] {
  const environments = environment === undefined ? [] : [environment];
  const arriving = new Set([realm]);
  return all
    .filter((clone) => clone.name === name && (clone.realms.get(file) ?? realm) === realm)
    .flatMap((clone) => {
      const made = clone.made.has(name) ? new Set(clone.made).add(realm) : clone.made;
      const grown = { ...clone, made, realms: new Map(clone.realms).set(file, realm) };
      const root = all.find(({ directory }) => directory === clone.root);
      const linked = relink(grown, root, arriving, environments);
      const packages = all.filter((other) => other.root === clone.directory);
      return [linked, ...packages.map((member) => relink(member, linked, arriving, []))];
    });
}

/** Plans the layer of the project in or above `start`. In a package, that is one of the package's own. */
export function planLayer(db: Database, start: string, wanted: Wanted): Target {
  const place = requirePlace(db, start);
  const project = projectAt(db, place.home);
  if (!project) return amongLinked(db, place, wanted);
  const { environment } = wanted;
  const file = fileFor(project, wanted);
  const realm = project.realms.get(file) ?? checkRealm(realmFor(project.name, file));
  const exists = hasRealm(db, realm);
  if (exists && !project.realms.has(file) && !isMeantFor(db, project, file)) {
    const hint = `if it is, \`envy init ${project.name}\` links it; otherwise \`envy move ${realm} NAME\` frees the name`;
    throw new EnvyError("CONFLICT", `realm ${realm} exists, and may not be this project's`, hint);
  }
  const seeing = (after: Project): string[] => {
    const overriding = place.stored.filter(({ directory }) => directory !== place.home);
    return [...environmentsOfProject(db, after).keys()].filter((name) => {
      const stored = overriding.find((link) => link.environment === name)?.realms ?? after.links.get(name);
      return stored ? stored.includes(realm) : layersOf(after.loader, name).includes(file);
    });
  };
  const isNewEnvironment = environment !== undefined && !environmentsOfProject(db, project).has(environment);
  if (exists && !isNewEnvironment && project.realms.has(file) && seeing(project).length > 0) {
    return { realm, file, environments: seeing(project), isNewEnvironment, draft: {} };
  }
  const changed = withLayer(allProjects(db), project.name, file, realm, wanted);
  const after = changed.find(({ directory }) => directory === project.directory) as Project;
  const environments = seeing(after);
  return { realm, file, environments, isNewEnvironment, draft: { addRealms: [realm], ...draftOf(db, changed) } };
}

/** The draft that makes several layers in one change. */
export function planLayers(db: Database, start: string, wanted: Wanted[]): Target["draft"] {
  const name = projectAt(db, requirePlace(db, start).home)?.name;
  const [changed, addRealms] = [new Map<string, Project>(), [] as string[]];
  for (const layer of wanted) {
    const { file, realm } = planLayer(db, start, layer);
    if (name === undefined || file === undefined) continue;
    const all = allProjects(db).map((project) => changed.get(project.directory) ?? project);
    for (const project of withLayer(all, name, file, realm, layer)) changed.set(project.directory, project);
    addRealms.push(realm);
  }
  return { addRealms, ...draftOf(db, [...changed.values()]) };
}
