/** `dev`, `testing` and `prod` are other spellings of the environments that every project has. */
import { DEFAULT_ENVIRONMENT } from "../base/names";
import type { Description } from "./layers";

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

/** Whether an environment has a layer that is named for it, or a realm that was linked to it and not to development. */
export function hasOwnLayer({ environments }: Description, name: string): boolean {
  return (environments.get(name) ?? []).some(
    (layer) =>
      layer.environment !== undefined ||
      (layer.owner === "linked" && !layer.environments.includes(DEFAULT_ENVIRONMENT)),
  );
}

/** What `-e NAME` reaches: the other spelling, if only that has a layer of its own. */
export function reachedEnvironment(project: Description, name: string): string {
  const other = otherSpellingOf(name);
  // Where all links were made by hand, each name means just what it says.
  if (project.name === undefined) return name;
  return other && !hasOwnLayer(project, name) && hasOwnLayer(project, other) ? other : name;
}

/** Whether every way of asking for this environment reaches its other spelling. */
export function isSpellingOnly(project: Description, name: string): boolean {
  return name !== DEFAULT_ENVIRONMENT && reachedEnvironment(project, name) !== name;
}
