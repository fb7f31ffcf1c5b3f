/** What an environment has from layers that are not its own, and what it lacks because it stands alone. */
import { getKeys } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { requirePlace } from "../finding/place";
import { describeProject, type Layer } from "../layers";
import { packageAt } from "../package";

export interface InheritedKeys {
  standsAlone: boolean;
  /** It was made to stand alone, but a link that was made by hand has brought the base or the local layer back. */
  isOverruled: boolean;
  /** The keys that it gets from a personal layer. */
  personal: string[];
  /** The keys that it gets from a base layer, as development does. */
  inherited: string[];
  /** If it stands alone: the keys of the base layers that it does not have. */
  lacking: string[];
}

/** This needs no key. */
export function inheritanceOf(vault: Vault, directory: string, environment: string): InheritedKeys {
  return vault.read((db) => {
    const project = describeProject(db, directory);
    const layers = project.environments.get(environment) ?? [];
    const winners = new Map(layers.flatMap((layer) => getKeys(db, layer.realm).map((key) => [key, layer] as const)));
    const keysFrom = (among: (layer: Layer) => boolean): string[] =>
      [...winners].flatMap(([key, layer]) => (among(layer) ? [key] : [])).sort();
    const isMeant = Boolean(packageAt(db, requirePlace(db, directory).home)?.standalone.has(environment));
    const standsAlone = isMeant && layers.every((layer) => layer.owner === "linked" || layer.environment !== undefined);
    const bases = [...project.layers.values()].filter(({ isBase }) => standsAlone && isBase);
    return {
      standsAlone,
      isOverruled: isMeant && !standsAlone,
      personal: keysFrom(({ isLocal }) => isLocal),
      inherited: keysFrom(({ isBase }) => isBase),
      lacking: [...new Set(bases.flatMap(({ realm }) => getKeys(db, realm)))].filter((key) => !winners.has(key)).sort(),
    };
  });
}
