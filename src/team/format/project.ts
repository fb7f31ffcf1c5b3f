/** The project that a team belongs to, as a state has it. */
import { EnvyError } from "../../base/errors";
import { isEnvironment } from "../../project/layers";
import { type Layout, parseLayout } from "../../project/layout";

const MAX_ORIGIN_LENGTH = 2000;

export interface SharedProject extends Layout {
  /** For a team that has only this environment. The project's base realms are then another team's. */
  environment?: string;
  /** The code's repository, as host and path, and the project's directory in it. By these a clone is recognized. */
  origin?: string;
  path?: string;
}

/** Throws INVALID. It returns the data itself, so that the fields of a later envy stay in it. */
export function parseProject(data: unknown): SharedProject {
  const { name, parts } = parseLayout(data);
  const { environment, origin, path } = data as Record<string, unknown>;
  const passes = (item: unknown, isValid: (text: string) => boolean): boolean =>
    item === undefined || (typeof item === "string" && isValid(item));
  // The rules of a package's path keep it inside the clone.
  if (path !== undefined) parseLayout({ name, parts: [parts[0], { ...parts[0], path }] });
  const isOrigin = (text: string): boolean => text.length <= MAX_ORIGIN_LENGTH;
  if (passes(environment, isEnvironment) && passes(origin, isOrigin)) {
    return data as SharedProject;
  }
  throw new EnvyError("INVALID", "a team's project is malformed");
}
