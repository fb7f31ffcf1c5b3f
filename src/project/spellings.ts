/** `dev`, `testing` and `prod` are other spellings of the environments that every project has. */
import { DEFAULT_ENVIRONMENT } from "../base/names";
import type { Description, Layer } from "./layers";

const SPELLINGS = new Map([
  ["dev", DEFAULT_ENVIRONMENT],
  ["prod", "production"],
  ["testing", "test"],
]);

/** `prod` means production. */
export function meaningOf(word: string): string {
  return SPELLINGS.get(word) ?? word;
}

/** `prod` for production, and production for `prod`. */
export function otherSpellingOf(name: string): string | undefined {
  return SPELLINGS.get(name) ?? [...SPELLINGS].find(([, meaning]) => meaning === name)?.[0];
}

function isLinkedForItAlone({ owner, environments }: Layer): boolean {
  return owner === "linked" && !environments.includes(DEFAULT_ENVIRONMENT);
}

/** Whether an environment has a layer that is named for it, or a realm that was linked to it and not to development. */
export function hasOwnLayer({ environments }: Description, name: string): boolean {
  return (environments.get(name) ?? []).some((layer) => layer.environment !== undefined || isLinkedForItAlone(layer));
}

/** What `-e NAME` reaches: the other spelling, if only that has a layer of its own. */
export function reachedEnvironment(project: Description, name: string): string {
  const other = otherSpellingOf(name);
  // Where all links were made by hand, each name means just what it says.
  if (project.name === undefined) return name;
  return other && !hasOwnLayer(project, name) && hasOwnLayer(project, other) ? other : name;
}

/**
 * The layers of an environment's other spelling that it has no counterpart for. With a .env.production at the root and
 * a .env.prod in a package, production lacks the package's values, and runs with those of its base.
 */
export function missedLayers({ environments }: Description, name: string): Layer[] {
  const own = environments.get(name) ?? [];
  // Whoever has linked a realm to it by hand has said what it is to have.
  if (own.some(isLinkedForItAlone)) return [];
  const hasCounterpart = (other: Layer): boolean =>
    own.some(({ owner, isLocal, environment }) => environment && owner === other.owner && isLocal === other.isLocal);
  return (environments.get(otherSpellingOf(name) ?? "") ?? []).filter(
    (layer) => layer.environment !== undefined && !own.includes(layer) && !hasCounterpart(layer),
  );
}
