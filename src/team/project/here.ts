/** What a sync needs to know of the projects in this store. */
import type { Database } from "bun:sqlite";
import { packagesNamed } from "../../project/checkouts";
import { rootOf } from "../../project/package";
import { getLinks } from "../../store/links";
import { getAllPackages, getPackagesWithRealm } from "../../store/projects/packages";
import { nameOf } from "../../store/projects/tables";
import { teamOfRealm } from "../../store/teams";
import { getRealms } from "../../store/variables";
import { type LayerPlace, layerNamedBy } from "./supply";

function projectOf(db: Database, base: string): string | undefined {
  const [pkg] = packagesNamed(db, base);
  return pkg && (rootOf(db, pkg) ?? pkg).name;
}

/** The layer that a realm is in one of this store's projects, or that it would be by its name. */
export function placeOfRealm(db: Database, realm: string): LayerPlace | undefined {
  const [record] = getPackagesWithRealm(db, realm);
  const recorded = record?.layers.find((layer) => layer.realm === realm);
  const layer = record && recorded ? { base: nameOf(record) ?? "", file: recorded.file } : layerNamedBy(realm);
  if (!layer) return undefined;
  // `shop/new:production` is waiting for a package that shop does not have yet.
  const tops = layer.base.split("/").map((_, i, words) => words.slice(0, words.length - i).join("/"));
  const project = tops
    .values()
    .map((base) => projectOf(db, base))
    .find(Boolean);
  return project === undefined ? undefined : { project, file: layer.file };
}

/** The realms outside a team that its references may meet. */
export interface Beside {
  /** Layers that are linked together with the team's, and that another team of the same project has. */
  ofOtherTeams: string[];
  /** All others, but for the layers that are never linked together with the team's. */
  own: string[];
}

export function realmsBeside(db: Database, team: string, realms: ReadonlySet<string>): Beside {
  const links = getLinks(db).filter((link) => link.realms.some((realm) => realms.has(realm)));
  const together = new Set(links.flatMap((link) => link.realms));
  const projects = new Map(
    getAllPackages(db).flatMap(({ project, layers }) =>
      layers.flatMap(({ realm, claim }) => (claim === "made" || claim === "own" ? [[realm, project] as const] : [])),
    ),
  );
  const ofTeam = new Set(
    [...realms].flatMap((realm) => (teamOfRealm(db, realm) === team && projects.get(realm)) || []),
  );
  const beside: Beside = { ofOtherTeams: [], own: [] };
  for (const realm of getRealms(db)) {
    const [owner, project] = [teamOfRealm(db, realm), projects.get(realm)];
    if (owner === team || (project !== undefined && !together.has(realm))) continue;
    beside[owner !== undefined && project !== undefined && ofTeam.has(project) ? "ofOtherTeams" : "own"].push(realm);
  }
  return beside;
}
