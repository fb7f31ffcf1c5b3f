/** The project that a team belongs to, as a state has it. */

import { isEnvironment } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { isText, objectWith, optional, where } from "../../base/shape";
import { type Layout, parseLayout } from "../../project/layout";

const MAX_ORIGIN_LENGTH = 2000;

export interface SharedProject extends Layout {
  /** For a team that has only this environment. The project's base realms are then another team's. */
  environment?: string;
  /** The code's repository, as host and path, and the project's directory in it. By these a clone is recognized. */
  origin?: string;
  path?: string;
}

const hasTeamFields = objectWith({
  environment: optional(where(isText, isEnvironment)),
  origin: optional(where(isText, (origin) => origin.length <= MAX_ORIGIN_LENGTH)),
  path: optional(isText),
});

/** Throws INVALID. It returns the data itself, so that the fields of a later envy stay in it. */
export function parseProject(data: unknown): SharedProject {
  const { name, parts } = parseLayout(data);
  if (!hasTeamFields(data)) throw new EnvyError("INVALID", "a team's project is malformed");
  // The rules of a package's path keep it inside the clone.
  if (data.path !== undefined) parseLayout({ name, parts: [parts[0], { ...parts[0], path: data.path }] });
  return data as SharedProject;
}

/** The realms of each environment of each package. */
export function linksIn(project: SharedProject | undefined): string[][] {
  return project?.parts.flatMap(({ links }) => links.map(({ realms }) => realms)) ?? [];
}
