/** What `team create` takes from the project, where it is not given. */
import { EnvyError } from "../../base/errors";
import { checkEnvironment } from "../../project/finding/place";
import type { Vault } from "../../vault/vault";
import { originOf } from "../git/checkout";
import { teamOf } from "../shared-realms";
import { localProject, usualRealms } from "./outgoing";

const MAX_NAME_LENGTH = 64;

export interface Founding {
  name: string;
  url: string;
  realms: string[];
  /** The realms that the project runs with, and that no team gets. */
  leftOut: string[];
}

/** Undefined outside a project. */
export function foundingAt(
  vault: Vault,
  directory: string,
  given: { name?: string; url?: string; environment?: string },
): Founding | undefined {
  const { environment } = given;
  const project = vault.read((db) => localProject(db, directory));
  if (!project) return undefined;
  const suffix = environment === undefined ? "" : `-${checkEnvironment(environment)}`;
  const stem = project.name.replace(/[^\w-]+/g, "-").replace(/^[_-]+/, "") || "team";
  const name = given.name ?? stem.slice(0, Math.max(1, MAX_NAME_LENGTH - suffix.length)) + suffix;
  const realms = vault.read((db) => usualRealms(db, project, environment));
  if (realms.length === 0) {
    const why = `project ${project.name}: has no realm for ${environment} alone`;
    throw new EnvyError("NOT_FOUND", why, `\`envy set -e ${environment} KEY\` makes one`);
  }
  const url = given.url ?? originOf(project.directory);
  if (url === undefined) {
    const hint = `name a git repository: \`envy team create${suffix && ` -e ${environment}`} URL\``;
    throw new EnvyError("NOT_FOUND", `${project.directory}: has no git remote named origin`, hint);
  }
  const linked = project.parts.flatMap(({ links }) =>
    environment ? (links.get(environment) ?? []) : [...links.values()].flat(),
  );
  const leftOut = [...new Set(linked)].filter((realm) => !realms.includes(realm) && !teamOf(vault, realm));
  return { name, url, realms, leftOut };
}
