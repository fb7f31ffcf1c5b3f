/** The projects of this machine. */
import type { Database } from "bun:sqlite";
import { shellWord } from "../../base/text";
import { linkedDirectories } from "../../store/links";
import { type Checkout, getCheckouts, hasDirectory, membersOf } from "../checkouts";
import { environmentsOf } from "../environments";
import { isGone } from "../finding/gone";
import { storedLinks } from "../package";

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

function adviceIfGone(directory: string, takeUp: string, now: string | undefined): string {
  const forget = `\`envy link --remove --directory ${shellWord(directory)}\``;
  return now
    ? `it is in ${now} now; ${forget} forgets the old place`
    : `if it has moved, ${takeUp} there; if it was deleted, ${forget} forgets it`;
}

function listedCheckout(checkout: Checkout, all: Checkout[]): ListedProject {
  const { name, directory } = checkout.top;
  const [environments, takeUp] = [[...environmentsOf(checkout.top, undefined).keys()], `run \`envy init ${name}\``];
  if (!hasDirectory(checkout)) {
    const advice = `in its directory, ${takeUp}; if you no longer have one, \`envy link --remove --project ${name}\` forgets it`;
    return { name, directory: undefined, state: "restored", environments, packages: [], advice };
  }
  const listed = { name, directory, environments, packages: checkout.packages.map((pkg) => pkg.directory) };
  if (!isGone(directory)) return { ...listed, state: "present", advice: undefined };
  const now = all.find(({ top }) => top.name === name && !isGone(top.directory))?.top.directory;
  return { ...listed, state: "gone", advice: adviceIfGone(directory, takeUp, now) };
}

function listedByHand(db: Database, directory: string): ListedProject {
  const listed = { name: undefined, directory, environments: [...storedLinks(db, directory).keys()], packages: [] };
  if (!isGone(directory)) return { ...listed, state: "present", advice: undefined };
  return { ...listed, state: "gone", advice: adviceIfGone(directory, "link it again", undefined) };
}

/** In the order of their directories, and then those without one. Packages are listed with their monorepo. */
export function listProjects(db: Database): ListedProject[] {
  const checkouts = getCheckouts(db);
  const byTop = new Map(checkouts.map((checkout) => [checkout.top.directory, checkout]));
  const recorded = new Set(checkouts.flatMap(membersOf).map(({ directory }) => directory));
  const linked = linkedDirectories(db).flatMap((directory) => {
    const checkout = byTop.get(directory);
    if (checkout) return [listedCheckout(checkout, checkouts)];
    return recorded.has(directory) ? [] : [listedByHand(db, directory)];
  });
  const waiting = checkouts.filter((checkout) => !hasDirectory(checkout));
  return [...linked, ...waiting.map((checkout) => listedCheckout(checkout, checkouts))];
}
