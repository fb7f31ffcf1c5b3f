/** The variables that a project's directory has in an environment. */

import type { Database } from "bun:sqlite";
import { EnvyError } from "../../base/errors";
import type { Variables } from "../../base/names";
import { type OuterRun, outerRun, withItsVariables } from "../../exec/outer-run";
import { callerOutside, decide, type Source } from "../../realms/launch";
import { getKeys } from "../../store/variables";
import type { Selection } from "../../vault/select";
import type { Caller } from "../../vault/selected";
import { openSelected } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { currentDirectory, findPlace, findStored, requireLink } from "../finding/place";
import { meaningOf } from "../spellings";
import { BARE_NOTICE, type Choice, chooseEnvironment, storedEnvironments } from "./choice";
import { warnIfKept } from "./kept";

export function environmentsHere(vault: Vault): string[] {
  return vault.read((db) => findPlace(db, currentDirectory()))?.links.map(({ environment }) => environment) ?? [];
}

export interface Asked {
  directory: string;
  /** As the user named it. Otherwise it is chosen. */
  environment?: string;
  /** From the command line, as in `envy run NODE_ENV=test jest`. */
  assigned?: Variables;
}

/** The store is unlocked only inside another `envy run`, to tell its variables from the caller's. */
async function findOuter(vault: Vault): Promise<OuterRun | undefined> {
  const outer = outerRun();
  if (!outer) return undefined;
  const key = await vault.unlock();
  return withItsVariables(outer, (value) => key.hash(value));
}

/** The environment to use, with a notice if the caller may have expected another. It need not exist. */
export async function settleEnvironment(
  vault: Vault,
  { directory, environment, assigned }: Asked,
): Promise<NonNullable<Source["run"]> & Choice> {
  const isInside = outerRun() !== undefined && vault.read((db) => findStored(db, directory)) !== undefined;
  const outer = isInside ? await findOuter(vault) : undefined;
  const caller: Caller = (name) => assigned?.get(name) ?? callerOutside(outer)(name);
  const { notice, ...choice } = chooseEnvironment(storedEnvironments(vault, directory), environment, caller, outer);
  if (notice) vault.ui.notice(notice);
  return { ...choice, outer };
}

/** Throws NOT_FOUND where there is no link, or the project has no such environment. */
export async function openProject(vault: Vault, asked: Asked): Promise<Required<Source>> {
  const { isBare, ...run } = await settleEnvironment(vault, asked);
  const source = await openEnvironment(vault, asked.directory, run);
  if (run.kind === "named") warnIfKept(vault, asked.directory, run.environment);
  if (isBare) {
    vault.ui.notice(BARE_NOTICE);
    vault.ui.tip("`envy set -e production KEY` gives it one");
  }
  return source;
}

/** For an environment that has been settled. */
export async function openEnvironment(
  vault: Vault,
  directory: string,
  run: NonNullable<Source["run"]>,
): Promise<Required<Source>> {
  let realms: string[] = [];
  const select = (db: Database): Selection[] => {
    realms = requireLink(db, directory, run.environment).link.realms;
    return realms.map((realm) => ({ realm }));
  };
  return { selected: await openSelected(vault, select, true), realms, run };
}

/** The merged and resolved variables. None of them gives way to the caller's, as it would under `run`. */
export async function fetchProject(vault: Vault, asked: Asked): Promise<Variables> {
  return decide(await openProject(vault, asked), { callerWins: false }).variables;
}

/** The keys alone, each with an empty value. It does not unlock the store. */
export async function fetchProjectKeys(vault: Vault, asked: Asked): Promise<Variables> {
  const { environment } = await settleEnvironment(vault, asked);
  const keys = vault.read((db) =>
    requireLink(db, asked.directory, environment).link.realms.flatMap((realm) => getKeys(db, realm)),
  );
  return new Map(keys.map((key) => [key, ""]));
}

/** The environment that would be chosen inside a run by token, were all of the project's at hand. */
function wantedInside(outer: OuterRun, { directory, environment, assigned }: Asked): string {
  const names = meaningOf(outer.environment) === "test" ? [outer.environment] : [outer.environment, "test"];
  const known = {
    links: () => names.map((environment) => ({ directory, environment, realms: [] })),
    valuesOf: () => new Map(),
  };
  const caller: Caller = (name) => assigned?.get(name) ?? callerOutside(undefined)(name);
  return chooseEnvironment(known, environment, caller, { ...outer, kind: "named" }).environment;
}

/**
 * For `run`. Resolves to undefined where the command is to run as it is: with `optional` where there is no link, and
 * inside a run that has fetched this very environment by token. Before those, `byToken` stands in for a link.
 */
export async function openForRun(
  vault: Vault,
  asked: Asked,
  optional: boolean,
  byToken?: () => Promise<Source>,
): Promise<Source | undefined> {
  try {
    return await openProject(vault, asked);
  } catch (error) {
    if (!(error instanceof EnvyError && error.reason === "no-link")) throw error;
    if (byToken) return byToken();
    const outer = outerRun();
    if (outer?.kind === "token") {
      const wanted = wantedInside(outer, asked);
      const isServed = outer.servesBoth && wanted === "test" && asked.environment === undefined;
      if (wanted === outer.environment || isServed) return undefined;
      const message = `this runs inside \`envy run\` for ${outer.environment}, which has kept its token to itself`;
      throw new EnvyError("CONFLICT", message, `give the outer run -e ${wanted}`);
    }
    if (!optional) throw error;
    vault.ui.notice("no project is linked here, so the command runs without envy's variables");
    return undefined;
  }
}
