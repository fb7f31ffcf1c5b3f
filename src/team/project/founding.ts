/** What a new team takes from the project, where it is not given. */
import { EnvyError } from "../../base/errors";
import { checkEnvironment } from "../../project/finding/place";
import type { Vault } from "../../vault/vault";
import { originOf } from "../git/checkout";
import { parseRemote, type Remote } from "../git/url";
import { environmentMeant, type LocalProject, usualRealms } from "./outgoing";

const MAX_NAME_LENGTH = 64;

export interface Founding {
  name: string;
  remote: Remote;
  realms: string[];
}

/** `shop`, or `shop-production` for one environment's team. */
export function teamNameFor(name: string, environment?: string): string {
  const suffix = environment === undefined ? "" : `-${checkEnvironment(environment)}`;
  const stem = name.replace(/[^\w-]+/g, "-").replace(/^[_-]+/, "") || "team";
  return stem.slice(0, Math.max(1, MAX_NAME_LENGTH - suffix.length)) + suffix;
}

/** `hint` says how to name another repository. */
export function requireOrigin({ directory }: LocalProject, hint: string): Remote {
  const url = originOf(directory);
  if (url !== undefined) return parseRemote(url);
  throw new EnvyError("NOT_FOUND", `${directory}: has no git remote named origin`, hint);
}

export function foundingOf(
  vault: Vault,
  project: LocalProject,
  given: { name?: string; url?: string; environment?: string },
): Founding {
  const { environment, url } = given;
  const name = given.name ?? teamNameFor(project.name, environment);
  const realms =
    environment === undefined
      ? [...new Set([project.name, ...vault.read((db) => usualRealms(db, project))])]
      : project.ownLayers.get(environmentMeant(project, checkEnvironment(environment)));
  if (!realms) {
    const why = `project ${project.name}: has no layer for ${environment} alone`;
    throw new EnvyError("NOT_FOUND", why, `\`envy team share -e ${environment}\` makes one, and gives it a team`);
  }
  const hint = `name a git repository: \`envy team create${environment ? ` -e ${environment}` : ""} URL\``;
  return { name, remote: url === undefined ? requireOrigin(project, hint) : parseRemote(url), realms };
}
