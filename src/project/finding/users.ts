/** From a realm to the directories and environments that have it. */
import type { Database } from "bun:sqlite";
import { getLinks, type Link } from "../../store/links";
import { getPackagesWithRealm } from "../../store/projects/packages";
import { hasCheckout } from "../../store/projects/tables";
import { packagesBelow } from "../checkouts";
import { linksOf } from "../environments";
import { packageOf, rootOf } from "../package";

/** The environments that have one of these realms and no stored link. */
export function derivedLinksWith(db: Database, realms: string[]): Link[] {
  const records = realms.flatMap((realm) => getPackagesWithRealm(db, realm)).filter(hasCheckout);
  const owners = new Map(records.map((record) => [record.directory, record]));
  const wanted = new Set(realms);
  return [...owners.values()].flatMap((record) => {
    const owner = packageOf(db, record);
    if (!owner) return [];
    const members = [
      [owner, rootOf(db, owner)] as const,
      ...packagesBelow(db, owner).map((pkg) => [pkg, owner] as const),
    ];
    return members.flatMap(([pkg, root]) =>
      linksOf(pkg, root).filter(
        (link) => !pkg.links.has(link.environment) && link.realms.some((realm) => wanted.has(realm)),
      ),
    );
  });
}

/** The directories that run with one of these realms in any environment. */
export function directoriesUsing(db: Database, realms: string[]): string[] {
  const links = [...realms.flatMap((realm) => getLinks(db, realm)), ...derivedLinksWith(db, realms)];
  return [...new Set(links.map(({ directory }) => directory))].sort();
}
