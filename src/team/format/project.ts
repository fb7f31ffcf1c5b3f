/** The project that a team belongs to, as a state has it. */

import { environmentOf, isEnvironment } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { isText, listOf, objectWith, optional, where } from "../../base/shape";
import { filesOfPart, type Layout, parseLayout } from "../../project/layout";
import { meaningOf } from "../../project/spellings";

const MAX_ORIGIN_LENGTH = 2000;

export interface SharedProject extends Layout {
  /** For a team that has only this environment. The project's base realms are then another team's. */
  environment?: string;
  /** In the team of the base realms: the environments that it does not have, and for which it must not stand in. */
  kept?: string[];
  /** The code's repository, as host and path, and the project's directory in it. By these a clone is recognized. */
  origin?: string;
  path?: string;
}

const hasTeamFields = objectWith({
  environment: optional(where(isText, isEnvironment)),
  kept: optional(listOf(where(isText, isEnvironment))),
  origin: optional(where(isText, (origin) => origin.length <= MAX_ORIGIN_LENGTH)),
  path: optional(isText),
});

export function isServedIn(project: SharedProject | undefined): boolean {
  return project?.parts.some(({ way }) => way === "files") ?? false;
}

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

/** The environments that the team has a layer for, each by its usual spelling. A project may still list one that has left. */
export function environmentsWithLayers({ parts }: SharedProject, realms: Pick<Set<string>, "has">): Set<string> {
  const files = parts.flatMap(filesOfPart).filter(({ realm }) => realms.has(realm));
  return new Set(files.flatMap(({ file }) => environmentOf(file) ?? []).map(meaningOf));
}

/** The environments that were kept from a team. Version 0.3.0 did not list them, but it left production without a link. */
export function keptIn(project: SharedProject | undefined): string[] {
  if (!project || project.environment !== undefined) return [];
  const hasProduction = project.parts[0]?.links.some(({ environment }) => meaningOf(environment) === "production");
  return [...new Set([...(project.kept ?? []), ...(hasProduction ? [] : ["production"])])];
}

/** The project with just these environments kept from it, and without a link for any spelling of them. */
export function withKept(project: SharedProject, environments: string[]): SharedProject {
  const kept = [...new Set(environments.map(meaningOf))].sort();
  const parts = project.parts
    .map((part) => ({ ...part, links: part.links.filter((link) => !kept.includes(meaningOf(link.environment))) }))
    .filter(({ path, links }, i) => path === "" || links.length > 0 || project.parts[i]?.links.length === 0);
  return { ...project, parts, kept: kept.length > 0 ? kept : undefined };
}
