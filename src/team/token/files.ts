/** A project's files as the teams of a job's tokens have them. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import type { LayerText } from "../../formats/outline/file";
import { filesOfPart, type Part } from "../../project/layout";
import { loaderNamed } from "../../project/loaders/table";
import { isServedByDefault, type ServedLayer, type ServedPackage } from "../../project/serving/files";
import type { Servable } from "../../project/serving/way";
import { meaningOf } from "../../project/spellings";
import type { SharedProject } from "../format/project";
import type { Realms } from "../format/state";
import { linksOf, partAt, projectsOf, topFor } from "./environments";
import type { Fetched } from "./fetch";

/** An environment's realms in their order, as far as the tokens may take them, and the keys that stay as they were. */
export type Admit = (directory: string, environment: string) => { realms: Realms; held: string[] };

function layerOf(parts: Part[], realm: string, hasKeys: boolean): ServedLayer | undefined {
  for (const part of parts) {
    const file = filesOfPart(part).find((one) => one.realm === realm)?.file;
    if (file) return { realm, file, hasKeys, wasFile: part.way === "files" ? !!part.movedIn?.includes(file) : hasKeys };
  }
  return undefined;
}

export function servableByToken(teams: Fetched[], start: string, admit: Admit): Servable {
  const projects = projectsOf(teams);
  const widest = projects.at(-1) as SharedProject;
  const layers = new Map<string, LayerText>();

  /** What is held in one environment is held in all, since they share the file. */
  const note = ({ realms, held }: ReturnType<Admit>): void => {
    for (const [realm, keys] of realms) {
      const layer = layers.get(realm) ?? { variables: new Map(), spellings: new Map(), outline: "" };
      for (const key of layers.has(realm) ? held : keys.keys()) {
        const item = keys.get(key);
        layer.variables.delete(key);
        layer.spellings.delete(key);
        if (item) layer.variables.set(key, item.value);
        if (item?.spelling !== undefined) layer.spellings.set(key, item.spelling);
      }
      layers.set(realm, layer);
    }
  };

  const packageAt = (directory: string, wanted: string | undefined): ServedPackage => {
    const parts = projects.map((project) => partAt(project, directory));
    const isTop = parts[0]?.path === "";
    const above = isTop ? undefined : linksOf(teams, "now", topFor(widest, start));
    const links = linksOf(teams, "now", directory);
    const isNeeded = (name: string): boolean =>
      wanted === undefined
        ? isServedByDefault(name)
        : meaningOf(name) === meaningOf(links.has(wanted) ? wanted : DEFAULT_ENVIRONMENT);
    const ownOf = (environment: string): [string, ServedLayer[]] => {
      const taken = admit(directory, environment);
      note(taken);
      const own = [...taken.realms].flatMap(([realm, { size }]) => {
        const loose = { realm, file: undefined, wasFile: false, hasKeys: size > 0 };
        return layerOf(parts, realm, size > 0) ?? (above?.get(environment)?.includes(realm) ? [] : loose);
      });
      return [environment, own];
    };
    const loader = loaderNamed(parts.at(-1)?.loader);
    return { loader, isTop, environments: new Map([...links.keys()].filter(isNeeded).map(ownOf)) };
  };

  return {
    isOnFiles: partAt(widest, start).way === "files",
    async open(environment) {
      const [top, own] = [topFor(widest, start), partAt(widest, start)];
      const paths = own.path === "" ? widest.parts.map(({ path }) => path) : [own.path, ""];
      const directories = paths.map((path) => join(top, path)).filter(existsSync);
      const packages = new Map(directories.map((directory) => [directory, packageAt(directory, environment)]));
      const from = { packageAt: (at: string) => packages.get(at) as ServedPackage, openLayers: async () => layers };
      return { from, directories };
    },
  };
}
