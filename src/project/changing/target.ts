/** Which realm takes a write to a project, and what has to be linked if that realm is new. */
import type { Database } from "bun:sqlite";
import { BASE, environmentOf, isLocal, LOCAL, linkCommand, realmFor } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { checkRealm, DEFAULT_ENVIRONMENT } from "../../base/names";
import type { Draft } from "../../store/changes";
import { hasRealm } from "../../store/variables";
import { packagesBelow, packagesNamed } from "../checkouts";
import { environmentsOf } from "../environments";
import { checkEnvironment, type Place, requireLink, requirePlace } from "../finding/place";
import { layersOf } from "../loaders/table";
import { draftOf, type Package, packageAt, rootOf } from "../package";
import { relink } from "./relink";

export interface Wanted {
  /** Left out for the layer that all environments share. */
  environment?: string | undefined;
  local?: boolean;
}

export interface Target {
  wanted: Wanted;
  realm: string;
  /** The file that it stands for. A realm that was linked by hand has none. */
  file: string | undefined;
  /** The environments that have this layer once it is made. */
  environments: string[];
  /** It has yet to be made or linked, which `draftOfLayers` does. */
  isNew: boolean;
  /** The project did not have the wanted environment, so its name may be a slip. */
  isNewEnvironment: boolean;
}

/** Links that were made by hand gain no layer. A write goes to the last realm, if that reaches just whom it should. */
function amongLinked(db: Database, place: Place, wanted: Wanted): Target {
  const { environment, local } = wanted;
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
  return { wanted, realm, file: undefined, environments, isNew: false, isNewEnvironment: false };
}

export function fileFor({ loader }: Package, { environment, local = false }: Wanted): string {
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

/** The realm that the package has for a file, or had, or else one that is named after it. */
export function realmOfFile({ name, layers, idle }: Package, file: string): string {
  const recorded = idle.get(file);
  if (layers.has(file) || recorded?.claim !== "foreign" || !recorded.exists) {
    return layers.get(file) ?? recorded?.realm ?? checkRealm(realmFor(name, file));
  }
  const hint = `if it is, \`envy init ${name}\` links it; otherwise \`envy move ${recorded.realm} NAME\` frees the name`;
  throw new EnvyError("CONFLICT", `realm ${recorded.realm} exists, and may not be this project's`, hint);
}

function withLayer(pkg: Package, root: Package | undefined, file: string, realm: string, wanted: Wanted): Package {
  const made = pkg.made.has(pkg.name) ? new Set(pkg.made).add(realm) : pkg.made;
  const grown = { ...pkg, made, layers: new Map(pkg.layers).set(file, realm) };
  return relink(grown, root, new Set([realm]), wanted.environment === undefined ? [] : [wanted.environment]);
}

/** Plans the layer of the project in or above `start`. In a package, that is one of the package's own. */
export function planLayer(db: Database, start: string, wanted: Wanted): Target {
  const place = requirePlace(db, start);
  const pkg = packageAt(db, place.home);
  if (!pkg) return amongLinked(db, place, wanted);
  const [root, file] = [rootOf(db, pkg), fileFor(pkg, wanted)];
  const realm = realmOfFile(pkg, file);
  const inWorktree = place.stored.filter(({ directory }) => directory !== place.home);
  const environmentsWithIt = (state: Package): string[] =>
    [...environmentsOf(state, root)].flatMap(([name, realms]) =>
      (inWorktree.find(({ environment }) => environment === name)?.realms ?? realms).includes(realm) ? [name] : [],
    );
  const isNewEnvironment = wanted.environment !== undefined && !environmentsOf(pkg, root).has(wanted.environment);
  const isNew = isNewEnvironment || !pkg.layers.has(file) || !hasRealm(db, realm) || !environmentsWithIt(pkg)[0];
  const environments = environmentsWithIt(isNew ? withLayer(pkg, root, file, realm, wanted) : pkg);
  return { wanted, realm, file, environments, isNew, isNewEnvironment };
}

/**
 * Makes and links the new layers among `targets`, in every checkout of the project and in the packages below. Spread it
 * into the draft of the write, so that one `undo` reverts both.
 */
export function draftOfLayers(db: Database, start: string, targets: Target[]): Draft {
  const made = targets.filter(({ isNew }) => isNew);
  const name = made.length > 0 ? packageAt(db, requirePlace(db, start).home)?.name : undefined;
  if (name === undefined) return {};
  const changed = packagesNamed(db, name).flatMap((pkg) => {
    const root = rootOf(db, pkg);
    let [grown, below] = [pkg, packagesBelow(db, pkg)];
    for (const { file = BASE, realm, wanted } of made) {
      if ((grown.layers.get(file) ?? realm) !== realm) continue;
      grown = withLayer(grown, root, file, realm, wanted);
      below = below.map((member) => relink(member, grown, new Set([realm]), []));
    }
    return [grown, ...below];
  });
  return { addRealms: made.map(({ realm }) => realm), ...draftOf(db, changed) };
}
