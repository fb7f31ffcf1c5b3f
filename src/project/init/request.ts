/** Reading the files of a project and its packages, each against what is stored and against its root. */
import type { Database } from "bun:sqlite";
import { within } from "../../base/errors";
import { pathFrom } from "../../base/paths";
import type { StoredVariables } from "../../base/value";
import type { Way } from "../../store/projects/tables";
import { callerVariable, fetchStored } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { getPackages } from "../checkouts";
import { layoutOf, mainCheckouts, packagesOf } from "../layout";
import type { Package } from "../package";
import { homeOf } from "./imports";
import { findMissed } from "./kept";
import { findRoot } from "./packages";
import type { Request, Surveyed } from "./plan";
import { type Survey, survey } from "./survey";
import { wayOfRoot } from "./way";

export interface RequestOptions {
  name: string | undefined;
  /** A `$` starts a reference, whatever is known of the loader. */
  expand: boolean;
  /** The kept files count as being there. */
  reread: boolean;
  /** For the directory, and for each package that is taken in with it. */
  way?: Way | undefined;
}

/** By their directories: the packages that there are, and those that `top` is about to take up under `name`. */
function knownPackages(db: Database, top: string, name: string | undefined): Map<string, Package> {
  const known = new Map(getPackages(db).map((pkg) => [pkg.directory, pkg]));
  const source = name === undefined ? undefined : mainCheckouts(db).get(name);
  for (const coming of source ? packagesOf(db, layoutOf(source), homeOf(top)) : []) {
    if (known.get(coming.directory)?.name !== coming.name) known.set(coming.directory, coming);
  }
  return known;
}

async function surveyPart(
  vault: Vault,
  directory: string,
  known: Package | undefined,
  root: Survey | undefined,
  options: RequestOptions,
): Promise<Surveyed> {
  const imported = new Map<string, StoredVariables>();
  for (const [file, realm] of known?.layers ?? []) imported.set(file, await fetchStored(vault, realm));
  const missed = known && options.reread ? await findMissed(vault, known, directory) : undefined;
  const expand = options.expand || Boolean(missed?.wereExpanded);
  const found = await survey(directory, {
    expand,
    caller: callerVariable,
    imported,
    known,
    way: options.way,
    root,
    kept: missed?.files,
  });
  return { directory, survey: found };
}

export async function makeRequest(
  vault: Vault,
  top: string,
  packages: string[],
  options: RequestOptions,
): Promise<Request> {
  const { name } = options;
  const known = vault.read((db) => knownPackages(db, top, name));
  const read = (directory: string, root?: Survey, way = options.way): Promise<Surveyed> =>
    surveyPart(vault, directory, known.get(homeOf(directory)), root, { ...options, way });
  const root = vault.read((db) => findRoot(db, top));
  const above =
    root && known.has(homeOf(root))
      ? (await read(root, undefined, known.get(homeOf(root))?.way ?? "variables")).survey
      : undefined;
  const ofPackages = known.has(homeOf(top)) ? undefined : wayOfRoot(top, packages);
  const parts: Request["parts"] = [await read(top, above, options.way ?? ofPackages)];
  for (const directory of packages) {
    parts.push(await within(pathFrom(top, directory), () => read(directory, root ? above : parts[0].survey)));
  }
  return { parts, root, name };
}
