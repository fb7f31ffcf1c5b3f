/** A project's files as the store has them. */
import type { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { openLayers } from "../../realms/layer-text";
import { getKeys } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { packagesBelow } from "../checkouts";
import { environmentsOf } from "../environments";
import { linksAt, requirePlace } from "../finding/place";
import { UNKNOWN } from "../loaders/table";
import { type Package, packageAt, rootOf } from "../package";
import type { FileSource, ServedLayer, ServedPackage } from "./files";
import { filesThatMovedIn } from "./moved-in";

function servedAt(db: Database, start: string): ServedPackage {
  const place = requirePlace(db, start);
  const pkg = packageAt(db, place.home);
  const root = pkg && rootOf(db, pkg);
  const above = root && environmentsOf(root, undefined);
  const files = new Map(Array.from(pkg?.layers ?? [], ([file, realm]) => [realm, file]));
  const wereFiles = pkg ? filesThatMovedIn(db, pkg) : [];
  const layerOf = (realm: string): ServedLayer => {
    const file = files.get(realm);
    return { realm, file, wasFile: wereFiles.includes(file ?? ""), hasKeys: getKeys(db, realm).length > 0 };
  };
  const ownOf = ({ environment, realms }: { environment: string; realms: string[] }): [string, ServedLayer[]] => {
    const roots = [...(above?.get(environment) ?? []), ...(root?.layers.values() ?? [])];
    return [environment, realms.filter((realm) => files.has(realm) || !roots.includes(realm)).map(layerOf)];
  };
  return { loader: pkg?.loader ?? UNKNOWN, isTop: !pkg?.root, environments: new Map(linksAt(db, place).map(ownOf)) };
}

export function storedFiles(vault: Vault): FileSource {
  return {
    packageAt: (directory) => vault.read((db) => servedAt(db, directory)),
    openLayers: (realms) => openLayers(vault, realms),
  };
}

/** Those that a run in `start` serves: a package and its root, or a project's top and all of its packages. */
export function directoriesToServe(vault: Vault, start: string): string[] {
  return vault.read((db) => {
    const { directory, home } = requirePlace(db, start);
    const pkg = packageAt(db, home);
    const others = !pkg ? [] : pkg.root ? [rootOf(db, pkg) ?? []].flat() : packagesBelow(db, pkg);
    const inThisCheckout = (other: Package): string => join(directory, relative(home, other.directory));
    return [directory, ...others.map(inThisCheckout).filter(existsSync)];
  });
}
