/** A project's history, in layers and keys. */
import type { Database } from "bun:sqlite";
import type { Action, Edit } from "../../base/change";
import { pathFrom } from "../../base/paths";
import { variableEdits } from "../../realms/history";
import { type ChangeRow, type EditRow, getChanges, getEdits, getFormerNames } from "../../store/history";
import { getPackageAt, getPackagesOfCheckout, getPackagesWithRealm } from "../../store/projects/packages";
import { nameOf } from "../../store/projects/tables";
import { hasRealm } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { packagesBelow, packagesNamed } from "../checkouts";
import { findStored, requireLink, requirePlace } from "../finding/place";
import { describeProject, layerNameOf } from "../layers";
import { type Package, packageAt } from "../package";

/** The name of each layer, by its realm. */
export type LayerNames = Map<string, string>;

export interface LayerEdit {
  action: Action;
  key: string;
  layer: string;
}

/** Also those that have been dropped since, such as one that `undo` took back. */
function droppedLayersOf({ idle }: Package): [string, string][] {
  const dropped = [...idle.values()].filter(({ exists, claim }) => !exists && claim !== "foreign");
  return dropped.map(({ file, realm }) => [realm, layerNameOf(file)]);
}

/** The layers that hold in `start` and in the packages below it, or only those of one environment. */
export function layerNamesAt(db: Database, start: string, environment?: string): LayerNames {
  if (environment !== undefined) requireLink(db, start, environment);
  const namesIn = (directory: string, pkg: Package | undefined): [string, string][] => {
    const { layers, environments } = describeProject(db, directory);
    const wanted = environment === undefined ? [...layers.values()] : (environments.get(environment) ?? []);
    const dropped = pkg && environment === undefined ? droppedLayersOf(pkg) : [];
    return [...dropped, ...wanted.map(({ realm, name }): [string, string] => [realm, name])];
  };
  const own = packageAt(db, requirePlace(db, start).home);
  const below = (own ? packagesBelow(db, own) : []).flatMap((pkg) => {
    const path = pathFrom(pkg.root as string, pkg.directory);
    return namesIn(pkg.directory, pkg).map(([realm, name]): [string, string] => [realm, `${path} ${name}`]);
  });
  return new Map([...below, ...namesIn(start, own)]);
}

/** If `name` is the base realm of a project or package: its other layers, and those of the packages below it. */
export function layersBeside(vault: Vault, name: string): LayerNames {
  return vault.read((db) => {
    const layers = packagesNamed(db, name.replace(/\/$/, "")).flatMap((top) =>
      [top, ...packagesBelow(db, top)].flatMap((pkg) =>
        Array.from(pkg.layers, ([file, realm]): [string, string] => {
          return [realm, `${pathFrom(top.directory, pkg.directory)} ${layerNameOf(file)}`.trimStart()];
        }).filter(([realm]) => realm !== top.name && hasRealm(db, realm)),
      ),
    );
    return new Map(layers);
  });
}

/** The edits of keys. One that is not in any of these layers has its realm's name. */
export function inLayers(names: LayerNames, edits: Edit[]): LayerEdit[] {
  return variableEdits(edits).map(({ action, realm, key }) => ({ action, key, layer: names.get(realm) ?? realm }));
}

/** A realm's edits before a change, with those from the time when it had another name. */
function editsOf(db: Database, realm: string, key: string | undefined, before = Infinity): EditRow[] {
  const moves = getFormerNames(db, realm).filter(({ change }) => change < before);
  const earlier = moves.flatMap((move) => editsOf(db, move.realm, key, move.change));
  const own = getEdits(db, realm, key).filter(
    ({ change }) => change < before && !moves.some((move) => move.change === change),
  );
  return [...earlier, ...own].map((edit) => ({ ...edit, realm }));
}

/** Oldest first: the changes to these layers, or to one key in them. */
export function listLayerChanges(
  vault: Vault,
  names: LayerNames,
  key?: string,
): (ChangeRow & { edits: LayerEdit[] })[] {
  return vault.read((db) => {
    const edits = Map.groupBy(
      [...names.keys()].flatMap((realm) => editsOf(db, realm, key)),
      ({ change }) => change,
    );
    const changes = getChanges(db).filter(({ id }) => edits.has(id));
    return changes.map((change) => ({ ...change, edits: inLayers(names, edits.get(change.id) ?? []) }));
  });
}

/** The projects that have these realms, unless the project in `start` is one of them. */
export function otherProjectsWith(vault: Vault, start: string, realms: string[]): string[] {
  return vault.read((db) => {
    const here = getPackageAt(db, findStored(db, start)?.home ?? start)?.project;
    const owners = [...new Set(realms)].flatMap((realm) =>
      getPackagesWithRealm(db, realm).filter(({ layers }) =>
        layers.some((layer) => layer.realm === realm && layer.claim !== "foreign"),
      ),
    );
    if (owners.some(({ project }) => project === here)) return [];
    const projects = new Map(owners.map((record) => [record.project, record]));
    return Array.from(projects.values(), (record) => {
      const top = record.root && getPackagesOfCheckout(db, record.root, record.project).find(({ root }) => !root);
      return nameOf(top || record) as string;
    });
  });
}
