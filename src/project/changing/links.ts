/** Making and removing links, and finding the broken ones. */
import type { Database } from "bun:sqlite";
import { realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { linkCommand } from "../../base/env-files";
import { EnvyError, ifPossible, unlessRefused } from "../../base/errors";
import { type Finding, finding } from "../../base/finding";
import { count, mention, shellWord } from "../../base/text";
import { getLinks, getLinksOf, type Link, putLink } from "../../store/links";
import { getPackageAt, putPackages } from "../../store/projects/packages";
import { teamOfRealm } from "../../store/teams";
import { hasRealm } from "../../store/variables";
import { realmOf, requireRealm } from "../../vault/select";
import type { Vault } from "../../vault/vault";
import { getCheckouts, getPackages, membersOf, withoutDirectory } from "../checkouts";
import { linksOfPackage } from "../environments";
import { isGone } from "../finding/gone";
import { findStored } from "../finding/place";
import { describeProject, type Layer } from "../layers";
import { draftOf } from "../package";
import { listProjects } from "../reading/listing";

/** Undefined where there is no directory to be reached. */
function realDirectory(path: string): string | undefined {
  return ifPossible(() => (statSync(path).isDirectory() ? realpathSync.native(path) : undefined));
}

/** The name under which a directory is linked. One that has links of its own need not exist. */
export function directoryNamed(vault: Vault, path: string): string {
  const hasLinks = (name: string): boolean => vault.read((db) => getLinksOf(db, name)).length > 0;
  const directory = [resolve(path)].find(hasLinks) ?? realDirectory(path);
  if (directory) return directory;
  throw new EnvyError("NOT_FOUND", `${mention(path)}: no such directory`, "`envy link --all` lists the linked ones");
}

/** The stored links that hold in a directory, or else all that there are. */
export function listLinks(vault: Vault, directory: string | undefined): Link[] {
  return vault.read((db) => (directory === undefined ? getLinks(db) : (findStored(db, directory)?.stored ?? [])));
}

export interface Linked {
  /** The realms of the stored link that was replaced. */
  earlier: string[];
  /** The layers that the environment had here until now, and has no more. */
  takenOut: Layer[];
  /** All that it had. */
  before: string[];
}

export function link(vault: Vault, directory: string, environment: string, layers: string): Promise<Linked> {
  const realms = layers.split(",").map(realmOf);
  return vault.write(async (db) => () => {
    for (const realm of realms) requireRealm(db, realm);
    const earlier = getLinksOf(db, directory).find((link) => link.environment === environment)?.realms ?? [];
    const isPackage = findStored(db, directory)?.directory === directory;
    const had = isPackage ? (describeProject(db, directory).environments.get(environment) ?? []) : [];
    putLink(db, { directory, environment, realms });
    const takenOut = had.filter(({ realm, owner }) => owner !== "linked" && !realms.includes(realm));
    return { earlier, takenOut, before: had.map(({ realm }) => realm) };
  });
}

export interface Unlinked {
  links: Link[];
  /** The environment belongs to a project, which has it without a link too. */
  isDerived: boolean;
  isGone: boolean;
  /** The realms of a project that is gone, which nothing uses any more. */
  unused: string[];
}

function unusedAmong(db: Database, realms: string[]): string[] {
  const used = new Set([
    ...getLinks(db).flatMap((link) => link.realms),
    ...getCheckouts(db)
      .flatMap(membersOf)
      .flatMap(({ layers, links }) => [...layers.values(), ...[...links.values()].flat()]),
  ]);
  return [...new Set(realms)].filter((realm) => hasRealm(db, realm) && !used.has(realm) && !teamOfRealm(db, realm));
}

/** Removes one link of exactly this directory, or all. Packages that are gone go with it. */
export function unlink(vault: Vault, directory: string, environment: string | undefined): Promise<Unlinked> {
  const isMeant = (link: Link): boolean => environment === undefined || link.environment === environment;
  return vault.write(async (db) => () => {
    const links = getLinksOf(db, directory).filter(isMeant);
    if (links.length === 0) {
      const owner = findStored(db, directory)?.stored.find(isMeant)?.directory;
      const hint = owner ? `the link here is that of ${owner}: add --directory ${shellWord(owner)}` : undefined;
      const what = environment === undefined ? "no links" : `no link for ${mention(environment)}`;
      throw new EnvyError("NOT_FOUND", `${directory}: has ${what} of its own`, hint);
    }
    const gone = getPackages(db).filter(
      (part) => [part.directory, part.root].includes(directory) && isGone(part.directory),
    );
    const own = gone.flatMap((part) => [...part.layers.values()]);
    const packages = gone.filter((part) => part.directory !== directory);
    if (environment === undefined) links.push(...packages.flatMap((part) => getLinksOf(db, part.directory)));
    for (const link of links) putLink(db, { ...link, realms: [] });
    const emptied = [...new Set(links.map((link) => link.directory))].filter(
      (path) => getLinksOf(db, path).length === 0,
    );
    const records = emptied.flatMap((path) => getPackageAt(db, path) ?? []);
    putPackages(
      db,
      records.map((record) => ({ ...record, layers: [] })),
    );
    return {
      links: links.filter((link) => link.directory === directory),
      isDerived: linksOfPackage(db, directory).some(isMeant),
      isGone: isGone(directory),
      unused: unusedAmong(db, own),
    };
  });
}

/** Forgets a project that has no directory. Resolves to its realms that nothing uses any more. */
export function forgetProject(vault: Vault, name: string): Promise<string[]> {
  return vault.write(async (db) => () => {
    const packages = withoutDirectory(db, name);
    if (packages.length === 0) {
      const hint = "`envy status --all` lists the projects; --directory names one that has a directory";
      throw new EnvyError("NOT_FOUND", `${mention(name)}: is no project without a directory`, hint);
    }
    putPackages(db, draftOf(db, [], packages).packages);
    return unusedAmong(
      db,
      packages.flatMap(({ layers }) => [...layers.values()]),
    );
  });
}

/** A directory that is not there may be on a drive that is not mounted, so that is only a warning. */
function findBroken(db: Database): Finding[] {
  const links = getLinks(db);
  const projects = listProjects(db);
  const goneWithTheirTop = new Set(projects.flatMap(({ state, packages }) => (state === "gone" ? packages : [])));
  const findings = [...Map.groupBy(links, ({ directory }) => directory)].flatMap(([directory, own]) => {
    const flag = `--directory ${shellWord(directory)}`;
    if (realDirectory(directory) !== directory) {
      if (goneWithTheirTop.has(directory)) return [];
      const advice = projects.find((project) => project.directory === directory)?.advice;
      const fix = advice ?? `link it where it is now; if it is gone for good, envy link --remove ${flag}`;
      return [finding("links", "warning", `${directory} is linked, but has moved or is not there`, fix)];
    }
    return own.flatMap(({ environment, realms }) =>
      realms
        .filter((realm) => !hasRealm(db, realm))
        .map((realm) => {
          const message = `${directory} is linked for ${environment} to realm ${realm}, which does not exist`;
          return finding("links", "fault", message, `${linkCommand(environment)} ${flag} REALM`);
        }),
    );
  });
  if (findings.length > 0 || links.length === 0) return findings;
  return [finding("links", "ok", `${count(links.length, "link")}, and each has its directory and its realms`)];
}

export function examineLinks(vault: Vault): Finding[] {
  return unlessRefused(
    () => vault.read(findBroken),
    (error) => [finding("links", "fault", error.message, error.hint)],
  );
}
