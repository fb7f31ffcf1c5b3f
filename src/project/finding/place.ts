/** From a directory to the links that hold in it. */
import type { Database } from "bun:sqlite";
import { dirname, join, relative } from "node:path";
import { isEnvironment, linkCommand } from "../../base/env-files";
import { attempt, EnvyError } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { suggest } from "../../base/suggest";
import { realPath } from "../../base/system";
import { listed, mention, shellWord } from "../../base/text";
import { getLinksOf, type Link } from "../../store/links";
import { hasRealm } from "../../store/variables";
import { meaningOf } from "../spellings";
import { mainCheckoutOf } from "./worktree";

/** Loaded on first use, since most runs find a stored link. */
const environments = (): typeof import("../environments") => require("../environments");
const gone = (): typeof import("./gone") => require("./gone");

export const MAKE_A_LINK =
  "in the project's directory, `envy init` moves its .env files in, and `envy link REALM` uses a realm that you have";

/** The nearest directory that has links. In a worktree, they may be those of the same directory in the main checkout. */
export interface Place {
  directory: string;
  /** The directory under which the project is recorded. In a worktree, that is the main checkout's. */
  home: string;
  stored: Link[];
}

export function checkEnvironment(name: string = DEFAULT_ENVIRONMENT): string {
  if (isEnvironment(name)) return name;
  throw new EnvyError("INVALID", "an environment's name is 1 to 64 letters, digits and _ -");
}

/** The one name that a directory has, however it was reached. */
export function currentDirectory(): string {
  return attempt("cannot find the current directory", () => realPath("."));
}

/** A directory, and then each that is above it. */
export function upwardsFrom(directory: string): string[] {
  return dirname(directory) === directory ? [directory] : [directory, ...upwardsFrom(dirname(directory))];
}

function worktreeAround(directory: string): { top: string; main: string } | undefined {
  for (const top of upwardsFrom(directory)) {
    const main = mainCheckoutOf(top);
    if (main) return { top, main };
  }
  return undefined;
}

/** For a directory in a worktree, the same one in the main checkout. */
export function inMainCheckout(directory: string): string | undefined {
  const worktree = worktreeAround(directory);
  return worktree && join(worktree.main, relative(worktree.top, directory));
}

/**
 * The nearest directory in or above `start` that has stored links. Inside a git worktree, each directory also has the
 * links of the same directory in the main checkout, and the worktree's top has those from above that checkout too.
 */
export function findStored(db: Database, start: string): Place | undefined {
  let inWorktree = worktreeAround(start);
  for (const directory of upwardsFrom(start)) {
    const inMain = inWorktree && join(inWorktree.main, relative(inWorktree.top, directory));
    let shared = inMain ? getLinksOf(db, inMain) : [];
    if (inMain && directory === inWorktree?.top) {
      for (const above of upwardsFrom(inMain)) if (shared.length === 0) shared = getLinksOf(db, above);
      inWorktree = undefined;
    }
    const links = new Map([...shared, ...getLinksOf(db, directory)].map((link) => [link.environment, link]));
    if (links.size > 0) return { directory, home: shared[0]?.directory ?? directory, stored: [...links.values()] };
  }
  return undefined;
}

/** A link for each environment that the place has, stored or derived. */
export function linksAt(db: Database, place: Place): Link[] {
  return withStoredLinks(environments().linksOfPackage(db, place.home), place);
}

/** A package's links, with those that were made by hand in a worktree, or in a directory that is no package. */
export function withStoredLinks(links: Link[], { home, stored }: Place): Link[] {
  const further = stored.filter(({ directory }) => links.length === 0 || directory !== home);
  return [...new Map([...links, ...further].map((link) => [link.environment, link])).values()];
}

/** As `findStored`, and also with the links that follow from the package's layers. That takes longer. */
export function findPlace(db: Database, start: string): (Place & { links: Link[] }) | undefined {
  const place = findStored(db, start);
  return place && { ...place, links: linksAt(db, place) };
}

export function requirePlace(db: Database, start: string): Place {
  const place = findStored(db, start);
  if (place) return place;
  const moved = gone().hintIfMoved(db, start);
  const hint = moved ? `${moved}; otherwise, \`envy init\` makes a new project` : MAKE_A_LINK;
  throw new EnvyError("NOT_FOUND", `no project is linked to ${start}`, hint, "no-link");
}

/**
 * The link to use in `start`, all of whose realms exist. The nearest linked directory decides alone: a package that
 * was linked by hand, and lacks an environment, must not get another's secrets for it.
 */
export function requireLink(db: Database, start: string, environment: string): { place: Place; link: Link } {
  const place = requirePlace(db, start);
  const isWanted = (link: Link): boolean => link.environment === environment;
  const link = place.stored.find(isWanted) ?? linksAt(db, place).find(isWanted);
  const there = place.directory === start ? "" : `in ${shellWord(place.directory)}, `;
  if (!link) {
    const kept = environments().keptError(db, place.home, environment);
    if (kept) throw kept;
    const names = linksAt(db, place).map((link) => link.environment);
    const name = mention(environment);
    const longer = names.find((other) => other.startsWith(environment) || other === meaningOf(environment));
    const hint =
      (longer && `did you mean ${longer}?`) ??
      suggest(environment, names) ??
      (environments().linksOfPackage(db, place.home).length > 0
        ? `\`envy set -e ${name} KEY\` makes it`
        : `${there}\`${linkCommand(name)} REALM[,…]\` makes one`);
    throw new EnvyError("NOT_FOUND", `${place.directory}: has no environment ${name}, only ${listed(names)}`, hint);
  }
  const missing = link.realms.find((realm) => !hasRealm(db, realm));
  if (missing !== undefined) {
    const hint = `\`envy history ${missing}\` shows where it went; ${there}\`${linkCommand(environment)} REALM[,…]\` links others`;
    throw new EnvyError("NOT_FOUND", `realm ${missing}: not found, and ${link.directory} is linked to it`, hint);
  }
  return { place, link };
}
