/** What a team says of whole environments, applied to a clone: which stand alone, and which were kept from it. */
import type { Database } from "bun:sqlite";
import { environmentOf, isLocal, STANDARD_ENVIRONMENTS } from "../../base/env-files";
import { withoutInherited } from "../../project/changing/standalone";
import { packagesBelow } from "../../project/checkouts";
import type { Package } from "../../project/package";
import { meaningOf } from "../../project/spellings";
import type { Link } from "../../store/links";
import { type EnvironmentRecord, getEnvironments } from "../../store/projects/environments";
import { hasCheckout } from "../../store/projects/tables";
import { teamOfRealm } from "../../store/teams";
import { environmentsWithLayers } from "../format/project";
import type { Arriving } from "./incoming";

/** `isAlone` says that the store has no base, and so none of the other environments. */
function recordsAfter(
  stored: EnvironmentRecord[],
  top: Package,
  arriving: Arriving,
  isAlone: boolean,
): EnvironmentRecord[] {
  const { team, project } = arriving;
  const { standalone = [] } = project;
  const own = environmentsWithLayers(project, arriving.realms);
  const kept = isAlone ? STANDARD_ENVIRONMENTS.filter((name) => !own.has(name)) : (project.kept ?? []);
  return [...new Set([...stored.map(({ name }) => name), ...standalone, ...kept])].map((name) => {
    const earlier = stored.find((record) => record.name === name);
    const isGiven = project.environment === undefined || own.has(name);
    return {
      project: top.projectId,
      name,
      standsAlone: standalone.includes(name) || Boolean(earlier?.standsAlone),
      keptBy: kept.includes(name) ? team : isGiven ? undefined : earlier?.keptBy,
    };
  });
}

/** `planned` has the top and the team's packages. The clone's other packages follow too. */
export function withEnvironments(
  db: Database,
  planned: Package[],
  arriving: Arriving,
  isAlone: boolean,
): { packages: Package[]; environments: EnvironmentRecord[]; unlinked: Link[] } {
  const top = planned[0] as Package;
  const directories = new Set(planned.map(({ directory }) => directory));
  let packages = [...planned, ...packagesBelow(db, top).filter(({ directory }) => !directories.has(directory))];
  // A layer that a member has made after the environment was kept from them does not give them access.
  const givesAccess = ([file, realm]: [string, string]): boolean =>
    !isLocal(file) &&
    (!top.kept.has(meaningOf(environmentOf(file) ?? "")) || arriving.realms.has(realm) || !!teamOfRealm(db, realm));
  const files = packages.flatMap(({ layers }) => [...layers].filter(givesAccess).map(([file]) => file));
  const withLayers = new Set(files.flatMap((file) => environmentOf(file) ?? []).map(meaningOf));
  const environments = recordsAfter(getEnvironments(db, top.projectId), top, arriving, isAlone).map((record) =>
    withLayers.has(record.name) ? { ...record, keptBy: undefined } : record,
  );
  for (const { name, standsAlone } of environments) {
    if (!standsAlone || top.standalone.has(name)) continue;
    packages = withoutInherited({ top: packages[0] as Package, packages: packages.slice(1) }, name);
  }

  // A link from before an environment was kept has only the base. One with a realm that was linked by hand stays.
  const kept = environments.flatMap(({ name, keptBy }) => (keptBy === undefined || top.kept.has(name) ? [] : [name]));
  const layers = new Set(packages.flatMap(({ layers }) => [...layers.values()]));
  const isStandIn = ([environment, realms]: [string, string[]]): boolean =>
    kept.includes(meaningOf(environment)) && realms.every((realm) => layers.has(realm) || arriving.realms.has(realm));
  return {
    environments,
    packages: packages.map((pkg) => ({ ...pkg, links: new Map([...pkg.links].filter((link) => !isStandIn(link))) })),
    unlinked: packages
      .filter(hasCheckout)
      .flatMap(({ directory, links }) =>
        [...links].filter(isStandIn).map(([environment]) => ({ directory, environment, realms: [] })),
      ),
  };
}
