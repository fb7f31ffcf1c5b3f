/** What a write has come to: which environments see it, what hides it, and what it has uncovered. */
import type { Database } from "bun:sqlite";
import type { Address } from "../../base/names";
import { hasReferences } from "../../base/value";
import type { UnresolvedError } from "../../formats/references/resolve";
import { namesIn } from "../../formats/references/syntax";
import { teamOfRealm } from "../../store/teams";
import { getKeys, getVariables } from "../../store/variables";
import { openStacks } from "../../vault/selected";
import { callerVariable } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { isGone } from "../finding/gone";
import { findStored } from "../finding/place";
import { directoriesUsing } from "../finding/users";
import { type Description, describeProject, type Layer } from "../layers";

/** Another layer that has the same key, in some environments of the project at `top`. */
export interface OtherLayer {
  layer: Layer;
  /** The layer that was written to, as that project knows it. */
  written: Layer;
  environments: string[];
  top: string;
}

export interface Effect extends Address {
  /** Undefined where the current project has no such layer. */
  layer: Layer | undefined;
  /** The current project's environments in which no higher layer has the key. */
  seenBy: string[];
  team: string | undefined;
  /** The layers above it that win, in any project. */
  above: OtherLayer[];
  /** The nearest layers below it, in the current project's environments that see it. */
  below: OtherLayer[];
}

export interface Effects {
  /** The top of the current project. */
  top: string | undefined;
  /** Whether a team has any layer of the current project. */
  hasTeam: boolean;
  effects: Effect[];
}

function addOnce(others: OtherLayer[], other: OtherLayer): void {
  const known = others.find(({ layer }) => layer.realm === other.layer.realm);
  if (!known) others.push(other);
  else if (known.top === other.top) known.environments.push(...other.environments);
}

/** This needs no key. */
export function effectsOf(vault: Vault, directory: string | undefined, addresses: Address[]): Effects {
  return vault.read((db) => {
    const place = directory === undefined ? undefined : findStored(db, directory);
    const here = place && describeProject(db, place.directory);
    const others = directoriesUsing(db, [...new Set(addresses.map(({ realm }) => realm))])
      .filter((other) => other !== place?.home && !isGone(other))
      .map((other) => describeProject(db, other));
    const keys = new Map<string, Set<string>>();
    const keysOf = (realm: string): Set<string> => keys.getOrInsertComputed(realm, () => new Set(getKeys(db, realm)));
    const own = here?.layers;
    const effects = addresses.map(({ realm, key }): Effect => {
      return { realm, key, layer: own?.get(realm), seenBy: [], team: teamOfRealm(db, realm), above: [], below: [] };
    });
    for (const project of here ? [here, ...others] : others) {
      const named = project.layers;
      for (const [environment, layers] of project.environments) {
        for (const effect of effects) {
          const at = layers.findLastIndex(({ realm }) => realm === effect.realm);
          if (at < 0) continue;
          const written = named.get(effect.realm) as Layer;
          const scene = { written, environments: [environment], top: project.directory };
          const other = layers.findLastIndex(({ realm }, i) => i !== at && keysOf(realm).has(effect.key));
          const layer = named.get(layers[other]?.realm ?? "");
          if (layer && other > at) addOnce(effect.above, { ...scene, layer });
          else if (project === here) {
            effect.seenBy.push(environment);
            if (layer) addOnce(effect.below, { ...scene, layer });
          }
        }
      }
    }
    const hasTeam = [...(own?.keys() ?? [])].some((realm) => teamOfRealm(db, realm) !== undefined);
    return { top: here?.directory, hasTeam, effects };
  });
}

export interface Readers {
  /** The other keys whose values follow those that were written. */
  following: string[];
  /** What the write has left unresolved, each with its environments. */
  broken: { error: UnresolvedError; environments: string[] }[];
}

/** What references make of a write to these keys, which the given environments see. */
export async function readersOf(vault: Vault, directory: string, seen: Map<string, string[]>): Promise<Readers> {
  const stacksOf = (db: Database, { environments }: Description): ReturnType<typeof getVariables>[][] =>
    Array.from(seen.keys(), (name) => (environments.get(name) ?? []).map(({ realm }) => getVariables(db, realm)));
  const stacks = await openStacks(vault, (db) => stacksOf(db, describeProject(db, directory)), {
    whole: true,
    intactOnly: true,
  });
  const following = new Set<string>();
  const broken = new Map<string, Readers["broken"][number]>();
  for (const [i, [environment, keys]] of [...seen].entries()) {
    const selected = stacks[i];
    const written = new Set(keys);
    const readers = (selected?.winners ?? []).flatMap(([{ key }, value]) =>
      hasReferences(value) && !written.has(key) && namesIn(value).some((name) => written.has(name)) ? [key] : [],
    );
    const resolved = selected?.resolve(callerVariable, undefined, (error) => {
      if (!error.keys.some((key) => written.has(key) || readers.includes(key))) return;
      const fault = `${error.fault} ${error.keys.toSorted()}`;
      const environments = new Set(broken.get(fault)?.environments).add(environment);
      broken.set(fault, { error, environments: [...environments] });
    });
    for (const key of readers) if (resolved?.has(key)) following.add(key);
  }
  return { following: [...following], broken: [...broken.values()] };
}
