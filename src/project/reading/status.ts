/** What an environment consists of: each key with the layer that it comes from, and what is missing. */
import { relative, sep } from "node:path";
import { unlessRefused } from "../../base/errors";
import { byBytes } from "../../base/names";
import { pathFrom } from "../../base/paths";
import { hasReferences } from "../../base/value";
import type { OuterRun } from "../../exec/outer-run";
import { callersAmong, decide, type Source } from "../../realms/launch";
import { teamOfRealm } from "../../store/teams";
import { getKeys } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { hintIfMoved } from "../finding/gone";
import { findStored, requireLink } from "../finding/place";
import { newFilesAt } from "../init/new-files";
import { describeProject, type Layer } from "../layers";
import { findExample, readExample } from "./example";
import { type InheritedKeys, inheritanceOf } from "./inheritance";
import { type ListedProject, listProjects } from "./listing";
import { type Asked, openEnvironment, settleEnvironment } from "./variables";

export interface KeyStatus {
  key: string;
  /** The layers that have it, the winner first. */
  layers: Layer[];
  /** The caller has set it, so `run` gives none of those. */
  isCallers: boolean;
  /** The rest is there only if values were asked for. */
  value?: string;
  /** The text of a value that has references. */
  references?: string;
  /** Why it has no value. */
  fault?: string;
}

export interface ProjectStatus extends Pick<InheritedKeys, "standsAlone" | "lacking"> {
  name: string | undefined;
  directory: string;
  environment: string;
  environments: string[];
  isOnFiles: boolean;
  /** The later wins. */
  layers: (Layer & { team: string | undefined })[];
  /** The layers of all environments, by realm. */
  named: Map<string, Layer>;
  keys: KeyStatus[];
  /** The example's keys that no layer has. Undefined without an example. */
  missing: string[] | undefined;
  /** Whether a team has any of its layers. */
  hasTeam: boolean;
  /** Relative to the project. */
  packages: string[];
  /** The files that `init` would take in, relative to the project. */
  newFiles: string[];
  /** Where this project was before it moved, if that is still linked. */
  former: ListedProject[];
}

/** The page is still worth having without one of its parts. */
export async function orNotice<T>(vault: Vault, what: string, part: () => Promise<T>): Promise<T | undefined> {
  return unlessRefused(part, (error) => void vault.ui.notice(`${what}: ${error.message}`));
}

export function isInProject(vault: Vault, directory: string): boolean {
  return vault.read((db) => findStored(db, directory)) !== undefined;
}

export function listedProjects(vault: Vault): ListedProject[] {
  return vault.read(listProjects);
}

/** Each key of these layers, of which the later wins. With a `source`, each has its value too. */
export function statusOfKeys(
  layers: Layer[],
  keysOf: (realm: string) => readonly string[],
  outer: OuterRun | undefined,
  source: Source | undefined,
): Map<string, KeyStatus> {
  const pairs = layers.toReversed().flatMap((layer) => keysOf(layer.realm).map((key) => ({ key, layer })));
  const holders = Map.groupBy(pairs, ({ key }) => key);
  const callers = callersAmong([...holders.keys()], outer);
  const keys = new Map<string, KeyStatus>();
  for (const [key, pairs] of [...holders].sort(([a], [b]) => byBytes(a, b))) {
    keys.set(key, { key, layers: pairs.map(({ layer }) => layer), isCallers: callers.has(key) });
  }
  if (!source) return keys;
  const faults = new Map<string, string>();
  const { variables, kept } = decide(source, {
    callerWins: true,
    onUnresolved: (error, key) => faults.set(key, error.message),
  });
  for (const [{ key }, stored] of source.selected.winners) {
    const references = hasReferences(stored) && !kept.has(key) ? stored.references : undefined;
    Object.assign(keys.get(key) ?? {}, {
      value: kept.get(key) ?? variables.get(key),
      references,
      fault: faults.get(key),
    });
  }
  return keys;
}

/** The keys of the example, if there is one that can be read. */
export function wantedKeys(vault: Vault, directory: string, top: string): Promise<string[] | undefined> {
  return orNotice(vault, "the example was left out", async () =>
    findExample(directory, top) ? (await readExample(directory, top)).keys : undefined,
  );
}

/** The store is unlocked only for the values. */
export async function statusOfProject(vault: Vault, asked: Asked, withValues: boolean): Promise<ProjectStatus> {
  const { directory } = asked;
  const run = await settleEnvironment(vault, asked);
  const { place, link } = vault.read((db) => requireLink(db, directory, run.environment));
  const description = vault.read((db) => describeProject(db, directory));
  const [{ home }, named] = [place, description.layers];
  const layers = link.realms.map((realm) => named.get(realm) as Layer);
  const source = withValues ? await openEnvironment(vault, directory, run) : undefined;
  const keys = vault.read((db) => statusOfKeys(layers, (realm) => getKeys(db, realm), run.outer, source));
  const wanted = await wantedKeys(vault, directory, description.directory);
  const teamOf = (realm: string): string | undefined => vault.read((db) => teamOfRealm(db, realm));
  const projects = listedProjects(vault);
  const { standsAlone, lacking } = inheritanceOf(vault, directory, run.environment);
  return {
    standsAlone,
    lacking,
    name: description.name,
    isOnFiles: description.isOnFiles,
    directory: description.directory,
    environment: run.environment,
    environments: [...description.environments.keys()],
    layers: layers.map((layer) => ({ ...layer, team: teamOf(layer.realm) })),
    named,
    keys: [...keys.values()],
    missing: wanted?.filter((key) => !keys.has(key)),
    hasTeam: [...named.keys()].some(teamOf),
    packages:
      projects.find((project) => project.directory === home)?.packages.map((path) => relative(home, path)) ?? [],
    newFiles: vault.read((db) => newFilesAt(db, directory)).map((path) => pathFrom(description.directory, path)),
    former: projects.filter(({ name, state }) => name !== undefined && name === description.name && state === "gone"),
  };
}

/** What a directory that is in no project may be, or how it becomes one. */
export function hintOutside(vault: Vault, directory: string): string {
  // The home directory is not a project that was in it.
  const isAbove = listedProjects(vault).some((project) => project.directory?.startsWith(directory + sep));
  const moved = isAbove ? undefined : vault.read((db) => hintIfMoved(db, directory));
  return moved ?? "`envy init` moves its .env files in";
}
