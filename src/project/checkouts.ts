/** A checkout is one copy of a project on this machine: its top directory, with the packages below it. */
import type { Database } from "bun:sqlite";
import { randomHex } from "../base/text";
import { getAllPackages, getPackagesOfCheckout, getPackagesWithRealm } from "../store/projects/packages";
import { hasCheckout, nameOf, type PackageRecord } from "../store/projects/tables";
import { type Package, packageOf, rootOf } from "./package";

export interface Checkout {
  /** A project that was restored or joined has no directory until `envy init NAME` gives it one. Its top is then `.`. */
  top: Package;
  packages: Package[];
}

export function hasDirectory({ top }: Checkout): boolean {
  return hasCheckout(top);
}

export function membersOf({ top, packages }: Checkout): Package[] {
  return [top, ...packages];
}

function packagesIn(db: Database, records: PackageRecord[]): Package[] {
  return records.flatMap((record) => packageOf(db, record) ?? []);
}

/** Every top and package that has a directory, in the order of those. */
export function getPackages(db: Database): Package[] {
  return packagesIn(db, getAllPackages(db).filter(hasCheckout));
}

/** The packages that have this base realm: one for each checkout of their project. */
export function packagesNamed(db: Database, name: string): Package[] {
  const records = getPackagesWithRealm(db, name).filter((record) => nameOf(record) === name);
  return packagesIn(db, records);
}

/** The packages whose monorepo has this directory. */
export function packagesBelow(
  db: Database,
  { directory, projectId }: Pick<Package, "directory" | "projectId">,
): Package[] {
  const records = getPackagesOfCheckout(db, directory, projectId).filter(({ root }) => root !== undefined);
  return packagesIn(db, records);
}

/** The checkout that a package is part of. */
export function checkoutOf(db: Database, pkg: Package): Checkout {
  const top = rootOf(db, pkg) ?? pkg;
  return { top, packages: packagesBelow(db, top) };
}

/** A package whose monorepo has not moved in is a top of its own. */
export function getCheckouts(db: Database): Checkout[] {
  const all = packagesIn(db, getAllPackages(db));
  const byTop = Map.groupBy(all, ({ projectId, root, directory }) => `${projectId} ${root ?? directory}`);
  const checkouts = [...byTop.values()].flatMap((members) => {
    const top = members.find(({ root }) => root === undefined);
    return top
      ? [{ top, packages: members.filter((member) => member !== top) }]
      : members.map((member) => ({ top: member, packages: [] }));
  });
  return checkouts.sort((a, b) => Number(hasDirectory(b)) - Number(hasDirectory(a)));
}

/** The top and the packages of the project `name`, if it is waiting for a directory. */
export function withoutDirectory(db: Database, name: string): Package[] {
  const tops = packagesNamed(db, name).filter((pkg) => !hasCheckout(pkg) && pkg.root === undefined);
  return tops.flatMap((top) => [top, ...packagesBelow(db, top)]);
}

/** The id of the project that has this name, or a new one. */
export function projectIdFor(db: Database, name: string): string {
  return packagesNamed(db, name).find(({ root }) => root === undefined)?.projectId ?? randomHex(8);
}
