/** Setting and unsetting a project's keys. */
import type { Database } from "bun:sqlite";
import type { Edit } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { type Address, DEFAULT_ENVIRONMENT } from "../../base/names";
import { suggest } from "../../base/suggest";
import { listed } from "../../base/text";
import type { StoredVariables } from "../../base/value";
import { applyDraft, type ChangeCommand } from "../../store/changes";
import { getKeys, hasVariable } from "../../store/variables";
import { checkValue, sealValues } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { keptError } from "../environments";
import { findPlace, requireLink, requirePlace } from "../finding/place";
import { commandFor, describeProject, phraseOf } from "../layers";
import { meaningOf, reachedEnvironment } from "../spellings";
import { draftOfLayers, planLayer, type Target, type Wanted } from "./target";

/** Without `environment`, `local` and `base`, each key is written where development now gets it from. */
export interface WantedLayer extends Wanted {
  directory: string;
  base?: boolean;
  /** Make the environment although its name is close to another's. */
  force?: boolean;
}

export interface Written {
  /** Where each key went, also one that had this value already. */
  addresses: Address[];
  edits: Edit[];
}

function namesLayer({ environment, local, base }: WantedLayer): boolean {
  return environment !== undefined || Boolean(local || base);
}

/** The realm from which development gets each key. */
function sourcesOf(db: Database, directory: string): Map<string, string> {
  const { realms } = requireLink(db, directory, DEFAULT_ENVIRONMENT).link;
  return new Map(realms.flatMap((realm) => getKeys(db, realm).map((key) => [key, realm] as const)));
}

/** `-e prod` must not make an environment that no `run -e production` will ever see. */
function refuseLikelySlip(db: Database, directory: string, name: string): void {
  const names = findPlace(db, directory)?.links.map(({ environment }) => environment) ?? [];
  const longer = names.find((other) => other.startsWith(name.toLowerCase()) || other === meaningOf(name));
  const likely = longer ? `did you mean ${longer}?` : suggest(name, names);
  if (likely) {
    throw new EnvyError(
      "NOT_FOUND",
      `this project has no environment ${name}`,
      `${likely} Otherwise, \`envy set --force -e ${name} KEY\` makes it`,
    );
  }
}

/**
 * A write to `-e production` goes where a read comes from, which may be `prod`. One to development stays there, since
 * that is what a run without -e gets, and --force makes an environment of just the name that was given.
 */
function reachedBy(db: Database, wanted: WantedLayer): WantedLayer {
  const { environment, directory, force } = wanted;
  if (environment === undefined || environment === DEFAULT_ENVIRONMENT) return wanted;
  const project = describeProject(db, directory);
  if (force && !project.environments.has(environment)) return wanted;
  return { ...wanted, environment: reachedEnvironment(project, environment) };
}

function planSet(
  db: Database,
  given: WantedLayer,
  keys: string[],
): { addresses: Address[]; target: Target | undefined } {
  const wanted = reachedBy(db, given);
  const sources = namesLayer(wanted) ? undefined : sourcesOf(db, wanted.directory);
  const target = keys.every((key) => sources?.has(key)) ? undefined : planLayer(db, wanted.directory, wanted);
  if (target?.isNewEnvironment && !wanted.force) refuseLikelySlip(db, wanted.directory, wanted.environment as string);
  return { addresses: keys.map((key) => ({ realm: sources?.get(key) ?? (target as Target).realm, key })), target };
}

/** Throws what `setVariables` would throw about the place, so that nobody types a value in vain. */
export function checkWanted(vault: Vault, wanted: WantedLayer, keys: string[]): void {
  vault.read((db) => planSet(db, wanted, keys));
}

interface SetOptions {
  /** Refuse to replace a value that differs. */
  onlyNew?: boolean;
  command?: ChangeCommand;
  /** For a single value that is copied: how it was written in its file. */
  spelling?: string | undefined;
}

/** One change, which also makes and links the layer if that is new. */
export function setVariables(
  vault: Vault,
  wanted: WantedLayer,
  variables: StoredVariables,
  { onlyNew = false, command = "set", spelling }: SetOptions = {},
): Promise<Written & { isNewEnvironment: boolean }> {
  return vault.writeSealed(async (db, dataKey) => {
    const { addresses, target } = planSet(db, wanted, [...variables.keys()]);
    const entries = addresses.map((address) => ({ ...address, value: variables.get(address.key) ?? "", spelling }));
    entries.forEach(checkValue);
    const { put, skipped } = await sealValues(vault, db, dataKey, entries, onlyNew ? "skip" : "overwrite");
    if (skipped.length > 0) {
      const message = `nothing was changed: a value is stored already for ${listed(skipped.map(({ key }) => key))}`;
      throw new EnvyError("CONFLICT", message, "--force replaces it");
    }
    const layers = draftOfLayers(db, wanted.directory, target ? [target] : []);
    const isNewEnvironment = target?.isNewEnvironment ?? false;
    const { directory, environment = DEFAULT_ENVIRONMENT } = wanted;
    const kept = isNewEnvironment && keptError(db, requirePlace(db, directory).home, environment);
    const wasDev = target?.isNew && environment === DEFAULT_ENVIRONMENT && wanted.environment !== undefined;
    if (wasDev && reachedEnvironment(describeProject(db, directory), environment) !== environment) {
      vault.ui.notice(
        "-e development meant dev until now; it gets a layer of its own, and `envy set -e dev` writes to dev",
      );
    }
    if (kept) vault.ui.notice(`warning: ${kept.message}; this makes one on this machine alone, over the base`);
    return () => ({ addresses, isNewEnvironment, edits: applyDraft(db, command, { ...layers, put }) });
  });
}

/** A key that `unsetVariables` did not find where it was told to look. */
export interface Absent {
  key: string;
  hint: string | undefined;
}

function explainAbsent(
  db: Database,
  { directory, environment = DEFAULT_ENVIRONMENT }: WantedLayer,
  key: string,
): Absent {
  const description = describeProject(db, directory);
  const layers = [...description.layers.values()];
  const holders = layers.filter(({ realm }) => hasVariable(db, { realm, key }));
  const holder = holders.findLast(({ environments }) => environments.includes(environment)) ?? holders[0];
  if (!holder) {
    const keys = layers.flatMap(({ realm }) => getKeys(db, realm));
    return { key, hint: suggest(key, keys) };
  }
  const command = commandFor("unset", holder, key, { directory, top: description.directory });
  return { key, hint: `it is in ${phraseOf(holder)}; ${command} drops it for ${holder.environments.join(", ")}` };
}

/** One change. The rows stay sealed, so this needs no slot. */
export function unsetVariables(
  vault: Vault,
  given: WantedLayer,
  keys: string[],
): Promise<Written & { absent: Absent[] }> {
  const plan = (db: Database): { addresses: Address[]; absent: Absent[] } => {
    const wanted = reachedBy(db, given);
    requireLink(db, wanted.directory, wanted.environment ?? DEFAULT_ENVIRONMENT);
    const sources = namesLayer(wanted) ? undefined : sourcesOf(db, wanted.directory);
    const named = sources ? undefined : planLayer(db, wanted.directory, wanted).realm;
    const addresses = keys.flatMap((key) => {
      const realm = named ?? sources?.get(key);
      return realm !== undefined && hasVariable(db, { realm, key }) ? [{ realm, key }] : [];
    });
    const found = new Set(addresses.map(({ key }) => key));
    return { addresses, absent: keys.filter((key) => !found.has(key)).map((key) => explainAbsent(db, wanted, key)) };
  };
  // Outside a project this says so, also where there is no store to write to.
  vault.read(plan);
  return vault.write(async (db) => {
    const { addresses, absent } = plan(db);
    return () => ({ addresses, absent, edits: applyDraft(db, "unset", { drop: addresses }) });
  });
}
