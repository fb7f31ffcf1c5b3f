/** What people call a project's layers, and the command that writes to each. Neither needs a realm's name. */
import { dirname, relative } from "node:path";
import { shellWord } from "../base/text";
import type { Description, Layer } from "./describe";

export interface NamedLayer extends Layer {
  /** `base`, `local`, `production`, `production local`, `root base`. A realm that was linked by hand keeps its name. */
  name: string;
  /** The environments that have this layer. */
  environments: string[];
}

/** Where a command is typed: the current directory, and the top of its project if it has one. */
export interface Standpoint {
  directory: string;
  top: string | undefined;
}

/** Every layer of the project, by its realm. */
export function nameLayers({ environments }: Description): Map<string, NamedLayer> {
  const named = new Map<string, NamedLayer>();
  for (const layer of [...environments.values()].flat()) {
    const having = [...environments].flatMap(([name, layers]) =>
      layers.some(({ realm }) => realm === layer.realm) ? [name] : [],
    );
    // Symfony's .env.prod belongs to production.
    const environment = layer.environment && (having.includes(layer.environment) ? layer.environment : having[0]);
    const words = [layer.owner === "root" && "root", layer.isBase && "base", environment, layer.isLocal && "local"];
    const name = layer.owner === "linked" ? layer.realm : words.filter(Boolean).join(" ");
    named.set(layer.realm, { ...layer, environment, name, environments: having });
  }
  return named;
}

/** `the base layer`, for a sentence. */
export function phraseOf({ owner, name }: NamedLayer): string {
  return owner === "linked" ? `realm ${name}` : `the ${name} layer`;
}

/** A directory as the user would type it from `from`. */
export function shortestPath(from: string, directory: string): string {
  const near = relative(from, directory) || ".";
  return near.length < directory.length ? near : directory;
}

/** The command that sets or unsets a key in just this layer, in backticks. */
export function commandFor(verb: "set" | "unset", layer: NamedLayer, key: string, from: Standpoint): string {
  if (layer.path === undefined) {
    const line = verb === "set" ? `add ${layer.realm} ${shellWord(key)}` : `drop ${shellWord(`${layer.realm}/${key}`)}`;
    return `\`envy ${line}\``;
  }
  const home = dirname(layer.path);
  const flags = [
    home !== from.top && `-C ${shellWord(shortestPath(from.directory, home))}`,
    layer.environment && `-e ${layer.environment}`,
    layer.isLocal && "--local",
    layer.isBase && "--base",
  ];
  return `\`${["envy", verb, ...flags.filter(Boolean), shellWord(key)].join(" ")}\``;
}
