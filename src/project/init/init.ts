/**
 * `envy init` in its steps: find the packages (packages.ts), read their files (request.ts, survey.ts), choose realms and
 * links (plan.ts), store all as one change (move-in.ts), and read it back. Only then may removal.ts remove the files.
 */
import type { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import type { Edit } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { pathFrom } from "../../base/paths";
import { listed } from "../../base/text";
import type { Vault } from "../../vault/vault";
import { type Advice, type Advised, adviceFor } from "../advice/advice";
import { getPackages } from "../checkouts";
import { environmentsOf } from "../environments";
import { hintIfMoved } from "../finding/gone";
import { projectWithSameOrigin } from "../finding/origin";
import { findStored } from "../finding/place";
import { MAX_PACKAGES } from "../layout";
import { type Package, rootOf } from "../package";
import { keysOfRealms, writeExample } from "../reading/example";
import { homeOf } from "./imports";
import { linksTo } from "./leftovers";
import { type MoveOptions, type Moving, moveIn, movingOf } from "./move-in";
import { MAX_DIRECTORIES, searchBelow } from "./packages";
import type { InitPlan, Planned, Surveyed } from "./plan";
import { findReminder, type Reminder } from "./reminder";
import { confirmStored } from "./removal";
import { makeRequest, type RequestOptions } from "./request";

export interface InitOptions extends MoveOptions, RequestOptions {
  /** The user means this very directory, even if it has no files and lies inside a project. */
  isMeant: boolean;
  recursive: boolean;
}

export interface MovedIn extends InitPlan {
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
  /** For a new project: another one whose directory is the same part of the same repository. */
  sameOrigin: Package | undefined;
  /** What `--reread` would bring back. */
  missed: Reminder[];
  advice: Advice[];
}

/** A link to a removed file would lead nowhere, and whatever reads it would lose those values. */
function warnOfSymlinks(parts: Surveyed[], symlinks: string[]): void {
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

function advisedOf(db: Database, { directory, pkg, survey }: Planned): Advised {
  const hasMoved = (file: string): boolean =>
    survey.moving.some(({ name }) => name === file) || !existsSync(join(directory, file));
  return {
    directory,
    environments: [...environmentsOf(pkg, rootOf(db, pkg)).keys()],
    files: [...pkg.layers.keys()].filter(hasMoved),
    keys: [...keysOfRealms(db, [...pkg.layers.values()])],
    inherits: false,
    isOnFiles: pkg.way === "files",
  };
}

/** A package's example leaves out the keys of its root. */
function addExample(vault: Vault, { directory, pkg }: Planned): MovedIn["examples"][number] {
  const own = [...pkg.layers.values()];
  const realms = pkg.links.get(DEFAULT_ENVIRONMENT)?.filter((realm) => !pkg.root || own.includes(realm)) ?? [];
  const keys = vault.read((db) => keysOfRealms(db, realms));
  return { directory, keys: writeExample(directory, keys) };
}

/** When this resolves, every file and every value has been read back from the store. Only `--reread` skips that. */
export async function initProject(vault: Vault, top: string, options: InitOptions): Promise<MovedIn> {
  const [home, projects] = [homeOf(top), new Set(vault.read(getPackages).map(({ directory }) => directory))];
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

  const advised = moved.parts.map((part) => vault.read((db) => advisedOf(db, part)));
  const examples = moved.parts.map((part) => addExample(vault, part));
  const missed: Reminder[] = [];
  for (const { directory, pkg } of options.reread ? [] : moved.parts) {
    const reminder = await findReminder(vault, pkg, directory);
    if (reminder) missed.push(reminder);
  }
  const isEmpty = advised.every(({ keys }) => keys.length === 0);
  const environments = advised[0]?.environments ?? [];
  const asTop = {
    environments,
    files: [],
    keys: [],
    inherits: true,
    isOnFiles: moved.parts[0].pkg.way === "files",
  };
  const bare = below.bare.map((directory) => ({ directory, ...asTop }));
  const isNew = options.name === undefined && !projects.has(home);
  const takenIn = new Set(moved.packages.map(({ directory }) => directory));
  return {
    ...moved,
    files,
    environments,
    hidden: above === top || moved.parts[0].pkg.root ? undefined : above,
    examples: examples.filter(({ keys }) => keys > 0),
    left: below.packages.filter((directory) => !hasMovedIn(directory) && !takenIn.has(homeOf(directory))),
    isEmpty,
    ifMoved: isEmpty && options.name === undefined ? vault.read((db) => hintIfMoved(db, top)) : undefined,
    sameOrigin: isNew ? vault.read((db) => projectWithSameOrigin(db, moved.parts[0].pkg)) : undefined,
    missed,
    advice: isEmpty ? [] : adviceFor([...advised, ...bare]),
  };
}
