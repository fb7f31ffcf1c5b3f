/** Moving a project's files into realms, and linking those. */
import { join, relative } from "node:path";
import type { Edit } from "../../base/change";
import { EnvyError, within } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { listed } from "../../base/text";
import type { StoredVariables } from "../../base/value";
import { callerVariable, fetchStored } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { type Advice, adviceFor } from "../advice/advice";
import { environmentsOfProject } from "../environments";
import { keysOfRealms, writeExample } from "../example";
import { hintIfMoved } from "../gone";
import { homeOf } from "../imports";
import { findLayouts, MAX_PACKAGES, projectsOf } from "../layout";
import { findStored } from "../place";
import { getProjects, type Project, projectAt } from "../project";
import { type Survey, survey } from "../survey";
import { findMissed, renderMissed } from "./kept";
import { linksTo } from "./leftovers";
import { type Manner, type Moving, moveIn, movingOf } from "./move-in";
import { findRoot, MAX_DIRECTORIES, pathFrom, searchBelow } from "./packages";
import type { Part, Plan, Request } from "./plan";
import { confirmStored } from "./removal";

export interface InitOptions extends Manner {
  name: string | undefined;
  /** The user means this very directory, even if it has no files and lies inside a project. */
  isMeant: boolean;
  /** A `$` starts a reference, whatever is known of the loader. */
  expand: boolean;
  recursive: boolean;
}

export interface MovedIn extends Plan {
  files: Moving[];
  edits: Edit[];
  environments: string[];
  /** The directory above, whose links held here until now, and which is not this package's monorepo. */
  hidden: string | undefined;
  /** Each new example, with the number of its keys. */
  examples: { directory: string; keys: number }[];
  /** The packages with files that have not moved in. */
  left: string[];
  isEmpty: boolean;
  /** For an empty project: which other one it may be. */
  ifMoved: string | undefined;
  /** What `--reread` would bring back. */
  missed: string[];
  advice: Advice[];
}

/** The project that a directory is, or is about to take up under `name`. */
function knownAs(vault: Vault, top: string, directory: string, name: string | undefined): Project | undefined {
  return vault.read((db) => {
    const [home, layout] = [homeOf(directory), name === undefined ? undefined : findLayouts(db).get(name)?.layout];
    const present = projectAt(db, home);
    const coming = layout && projectsOf(layout, homeOf(top)).find((project) => project.directory === home);
    return coming && coming.name !== present?.name ? coming : present;
  });
}

async function surveyPart(
  vault: Vault,
  directory: string,
  known: Project | undefined,
  root: Survey | undefined,
  options: InitOptions,
): Promise<Part> {
  const imported = new Map<string, StoredVariables>();
  for (const [file, realm] of known?.realms ?? []) imported.set(file, await fetchStored(vault, realm));
  const missed = known && options.reread ? await findMissed(vault, known, directory) : undefined;
  const expand = options.expand || Boolean(missed?.wereExpanded);
  const found = await survey(directory, {
    expand,
    caller: callerVariable,
    imported,
    loader: known?.loader,
    root,
    kept: missed?.files,
  });
  return { directory, survey: found };
}

async function makeRequest(vault: Vault, top: string, packages: string[], options: InitOptions): Promise<Request> {
  const { name } = options;
  const read = (directory: string, root?: Survey): Promise<Part> =>
    surveyPart(vault, directory, knownAs(vault, top, directory, name), root, options);
  const root = vault.read((db) => findRoot(db, top));
  const above = root && knownAs(vault, top, root, undefined) ? (await read(root)).survey : undefined;
  const parts: Request["parts"] = [await read(top, above)];
  for (const directory of packages) {
    parts.push(await within(pathFrom(top, directory), () => read(directory, root ? above : parts[0].survey)));
  }
  return { parts, root, name };
}

/** A link to a removed file would lead nowhere, and whatever reads it would lose those values. */
function warnOfSymlinks(parts: Part[], symlinks: string[]): void {
  for (const { directory, survey } of parts) {
    for (const file of survey.moving) {
      const links = linksTo(join(directory, file.name), symlinks).map((link) =>
        pathFrom(parts[0]?.directory ?? "", link),
      );
      if (links.length > 0)
        file.warnings.push(`the link ${listed(links)} leads here, and would lead nowhere without it`);
    }
  }
}

/** Unless it is `reread`, every file and every value has been read back when this resolves. */
export async function initProject(vault: Vault, top: string, options: InitOptions): Promise<MovedIn> {
  const [home, projects] = [homeOf(top), new Set(vault.read(getProjects).map(({ directory }) => directory))];
  const hasMovedIn = (directory: string): boolean => projects.has(join(home, relative(top, directory)));
  const below = searchBelow(top, hasMovedIn);
  if (options.recursive && (below.isCut || below.packages.length > MAX_PACKAGES)) {
    const what = below.isCut ? `${MAX_DIRECTORIES} directories` : `${MAX_PACKAGES} packages`;
    throw new EnvyError("INVALID", `${top}: has more than ${what}`, "run `envy init` here, and then in each package");
  }
  const request = await makeRequest(vault, top, options.recursive ? below.packages : [], options);
  warnOfSymlinks(request.parts, below.symlinks);
  const above = vault.read((db) => findStored(db, top))?.directory ?? top;
  if (above !== top && !options.isMeant && request.parts.every(({ survey }) => survey.moving.length === 0)) {
    const message = `nothing was changed: there is no .env file here, and the links of ${above} hold already`;
    throw new EnvyError("CONFLICT", message, "for a package with variables of its own, run `envy init .`");
  }
  const moved = await moveIn(vault, request, options);
  const files = movingOf(moved);
  if (!options.reread) for (const moving of files) await confirmStored(vault, moving);

  const keysOf = (realms: Iterable<string>): Set<string> => vault.read((db) => keysOfRealms(db, [...realms]));
  const advised = moved.parts.map(({ directory, project }) => ({
    directory,
    environments: [...vault.read((db) => environmentsOfProject(db, project)).keys()],
    files: [...project.realms.keys()],
    keys: [...keysOf(project.realms.values())],
  }));
  const examples = moved.parts.map(({ directory, project }) => {
    const own = [...project.realms.values()];
    const realms = project.links.get(DEFAULT_ENVIRONMENT)?.filter((realm) => !project.root || own.includes(realm));
    return { directory, keys: writeExample(directory, keysOf(realms ?? [])) };
  });
  const missed: string[] = [];
  for (const { directory, project } of options.reread ? [] : moved.parts) {
    missed.push(renderMissed(await findMissed(vault, project, directory)) ?? "");
  }
  const isEmpty = advised.every(({ keys }) => keys.length === 0);
  const isTakenIn = (directory: string): boolean => vault.read((db) => projectAt(db, homeOf(directory))) !== undefined;
  return {
    ...moved,
    files,
    environments: advised[0]?.environments ?? [],
    hidden: above === top || moved.parts[0].project.root ? undefined : above,
    examples: examples.filter(({ keys }) => keys > 0),
    left: below.packages.filter((directory) => !isTakenIn(directory)),
    isEmpty,
    ifMoved: isEmpty && options.name === undefined ? vault.read((db) => hintIfMoved(db, top)) : undefined,
    missed: missed.filter(Boolean),
    advice: isEmpty ? [] : adviceFor(advised),
  };
}
