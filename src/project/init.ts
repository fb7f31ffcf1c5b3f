/** Moving a project's files into realms, and linking those. */
import type { Database } from "bun:sqlite";
import { existsSync, lstatSync, unlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt, EnvyError } from "../base/errors";
import { readInput } from "../base/files";
import { checkRealm, renderAddress, type Variables } from "../base/names";
import { listed } from "../base/text";
import { openFile, planKeeping } from "../realms/kept-files";
import { applyDraft, type Edit } from "../store/changes";
import { getFilePaths, getFiles } from "../store/files";
import { deleteImports, getImports, getLinks, getLinksOf, type Import, type Link, putImport } from "../store/links";
import { teamOfRealm } from "../store/teams";
import { getKeys, getRealms, hasRealm } from "../store/variables";
import { fetchSelected, realmToCreate } from "../vault/select";
import { checkValue, newValuesOf, sealValues } from "../vault/update";
import type { Vault } from "../vault/vault";
import { BASE, environmentsOf, isLayer, layersOf, realmFor } from "./layers";
import { twinOf } from "./place";
import type { EnvFile, Survey } from "./survey";

const MAX_DEFAULT_NAME = 64;

export interface Project {
  /** Where the files are. */
  directory: string;
  /** As the user gave it. */
  name: string | undefined;
  survey: Survey;
}

export interface MovedIn {
  /** The realm of each file. */
  realms: Map<string, string>;
  links: Link[];
  edits: Edit[];
  /** The directory that has the links. */
  home: string;
  /** It had some before. */
  isRepeat: boolean;
}

/** A worktree's project is its main checkout's. */
function homeOf(directory: string): string {
  const twin = twinOf(directory);
  return twin && existsSync(twin) ? twin : directory;
}

/** Without links, as after `undo`, the project starts afresh. */
function importsOf(db: Database, home: string): Import[] {
  return getLinksOf(db, home).length > 0 ? getImports(db, home) : [];
}

/** For each file that an earlier `init` took in, what its realm has now. */
export async function fetchImported(vault: Vault, directory: string): Promise<Map<string, Variables>> {
  const imports = vault.read((db) => importsOf(db, homeOf(directory)).filter(({ realm }) => hasRealm(db, realm)));
  const imported = new Map<string, Variables>();
  for (const { file, realm } of imports) imported.set(file, await fetchSelected(vault, () => [{ realm }]));
  return imported;
}

function defaultName(directory: string): string {
  const name = basename(directory)
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\w.-]+/g, "-")
    .replace(/^[.-]+|-+$/g, "");
  if (name) return name.slice(0, MAX_DEFAULT_NAME);
  throw new EnvyError("INVALID", "this directory's name makes no realm name", "give one: envy init NAME");
}

/** The realms of a project of another name that has no keys, as a hasty `init` leaves it. */
function givingWay(db: Database, home: string, name: string | undefined): Import[] {
  const imports = importsOf(db, home);
  const isRenamed = name !== undefined && imports.some(({ file, realm }) => file === BASE && realm !== name);
  return isRenamed && imports.every(({ realm }) => getKeys(db, realm).length === 0) ? imports : [];
}

/** The realm for each file that is here or once was. A name that the user gives also brings the realms named after it. */
function chooseRealms(db: Database, home: string, { name, survey }: Project): Map<string, string> {
  const imports = givingWay(db, home, name).length > 0 ? [] : importsOf(db, home);
  const earlier = new Map(imports.map(({ file, realm }) => [file, realm]));
  const project = name ?? earlier.get(BASE) ?? defaultName(home);
  const was = earlier.get(BASE) ?? project;
  if (was !== project) {
    const hint = `\`envy move ${was} NAME\` renames a realm; after \`envy link --remove\`, init starts afresh`;
    throw new EnvyError("CONFLICT", `nothing was changed: this project is ${was} already`, hint);
  }
  const realms = new Map([...earlier].filter(([, realm]) => hasRealm(db, realm)));
  const named = name === undefined ? [] : getRealms(db).filter((realm) => realm.startsWith(`${name}:`));
  const namedFiles = named.map((realm) => BASE + realm.slice(project.length).replaceAll(":", "."));
  for (const file of [BASE, ...survey.moving.map((file) => file.name)]) {
    if (!realms.has(file)) realms.set(file, realmToCreate(db, realmFor(project, file)));
  }
  for (const [i, file] of namedFiles.entries())
    if (isLayer(file) && !realms.has(file)) realms.set(file, named[i] as string);
  return realms;
}

/**
 * The realms that are not this project's to write to, each with the team or directory that uses it, if any does. A
 * realm that was dropped is still taken while a link names it.
 */
function foreignAmong(db: Database, home: string, realms: string[]): Map<string, string | undefined> {
  const links = getLinks(db);
  const made = getImports(db, home).flatMap(({ realm, made }) => (made ? [realm] : []));
  const foreign = new Map<string, string | undefined>();
  for (const realm of realms) {
    const users = links.filter((link) => link.realms.includes(realm)).map(({ directory }) => directory);
    const other = users.find((directory) => directory !== home);
    const team = teamOfRealm(db, realm);
    const sharer = team === undefined ? other : `team ${team}`;
    const isOwn = users.includes(home) ? !sharer || made.includes(realm) : !sharer && !hasRealm(db, realm);
    if (!isOwn) foreign.set(realm, sharer);
  }
  return foreign;
}

function taken(realm: string, user: string | undefined, project: string, wouldWrite: boolean): EnvyError {
  const whose = user ? `belongs to ${user}` : "exists, and is not linked here";
  const share = wouldWrite
    ? `to use those realms, \`envy import\` the files into them first, and then run \`envy init ${project}\``
    : `if it is the same project, \`envy init ${project}\` links its realms`;
  const hint = `give this project a name of its own with \`envy init NAME\`; ${share}`;
  return new EnvyError("CONFLICT", `nothing was changed: realm ${realm} ${whose}`, hint);
}

/** A link that exists keeps its realms and their order, and gains only those of files that are new. */
function planLinks(
  db: Database,
  home: string,
  realms: Map<string, string>,
  named: string[],
  leaving: string[],
): Link[] {
  const known = new Set(
    getImports(db, home)
      .map(({ realm }) => realm)
      .filter((realm) => hasRealm(db, realm)),
  );
  const existing = new Map(
    getLinksOf(db, home).map((link) => [link.environment, link.realms.filter((realm) => !leaving.includes(realm))]),
  );
  return [...new Set([...environmentsOf([...realms.keys()]), ...named, ...existing.keys()])].map((environment) => {
    const wanted = layersOf(environment).flatMap((file) => realms.get(file) ?? []);
    const staying = existing.get(environment) ?? [];
    const linked = [...(staying.length > 0 ? staying : wanted)];
    const takesPart = named.includes(environment) || wanted.some((realm) => linked.includes(realm));
    for (const [i, realm] of wanted.entries()) {
      if (!takesPart || linked.includes(realm) || known.has(realm)) continue;
      const next = linked.findIndex((other) => wanted.indexOf(other) > i);
      linked.splice(next < 0 ? linked.length : next, 0, realm);
    }
    return { directory: home, environment, realms: linked };
  });
}

/** One change, which also keeps each file's content. */
export async function moveIn(vault: Vault, project: Project, force: boolean): Promise<MovedIn> {
  const { directory, name, survey } = project;
  const home = homeOf(directory);
  if (name !== undefined) checkRealm(name);
  vault.read((db) => chooseRealms(db, home, project));
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const realms = chooseRealms(db, home, project);
    const entries = survey.moving.flatMap((file) => newValuesOf(realms.get(file.name) as string, file.variables));
    entries.forEach(checkValue);
    const { put, skipped } = await sealValues(vault, db, key, entries, force ? "overwrite" : "skip");

    const linkedHere = getLinksOf(db, home).flatMap((link) => link.realms);
    const foreign = foreignAmong(db, home, [...realms.values()]);
    const written = new Set([...put, ...skipped].map(({ realm }) => realm));
    const wouldWrite = [...foreign.keys()].some((realm) => written.has(realm) || !hasRealm(db, realm));
    for (const [realm, user] of foreign) {
      // A directory's name is a repository's to choose, so it never grants a realm.
      const isGranted = name !== undefined || linkedHere.includes(realm);
      if (wouldWrite || !isGranted) throw taken(realm, user, realms.get(BASE) as string, wouldWrite);
    }
    const [first] = skipped;
    if (first) {
      const file = survey.moving.find((file) => realms.get(file.name) === first.realm)?.name;
      const names = listed(skipped.map(renderAddress));
      const hint = `\`envy diff ${first.realm} --file ${file}\` compares them; --force takes the files' values`;
      throw new EnvyError("CONFLICT", `nothing was changed: a different value is stored for ${names}`, hint);
    }

    const leaving = givingWay(db, home, name).map(({ realm }) => realm);
    const links = planLinks(db, home, realms, survey.environments, leaving);
    const isInUse = (realm: string): boolean =>
      teamOfRealm(db, realm) !== undefined ||
      [...links, ...getLinks(db).filter((link) => link.directory !== home)].some((link) => link.realms.includes(realm));
    const dropRealms = leaving.filter((realm) => !isInUse(realm));
    const isRepeat = linkedHere.length > 0;
    const imports = Array.from(
      realms,
      ([file, realm]): Import => ({ directory: home, file, realm, made: !foreign.has(realm) }),
    );
    const keepers = await Promise.all(
      survey.moving.map((file) => planKeeping(db, key, join(directory, file.name), file.content)),
    );
    return () => {
      const edits = applyDraft(db, "init", { put, addRealms: [...realms.values()], dropRealms, links });
      deleteImports(db, home);
      for (const row of imports) putImport(db, row);
      for (const keep of keepers) keep();
      return { realms, links, edits, home, isRepeat };
    };
  });
}

/** Throws unless the store gives back each value of the file, and the file itself. */
export async function confirmStored(vault: Vault, directory: string, file: EnvFile, realm: string): Promise<void> {
  const stored = await fetchSelected(vault, () => [{ realm }]);
  const [[kept], key] = await vault.readSealed((db) => getFiles(db, join(directory, file.name)));
  const wrong = [...file.variables].flatMap(([name, value]) => (stored.get(name) === value ? [] : [name]));
  if (!kept || !(await openFile(key, kept))?.equals(file.content)) wrong.push("its content");
  if (wrong.length === 0) return;
  const message = `${file.name}: stays, because the store does not give back ${listed(wrong)}`;
  throw new EnvyError("CONFLICT", message, "run `envy init` again; if that fails too, `envy doctor`");
}

/** Removes a file that `confirmStored` has passed. Returns false, and leaves it, if it has changed since it was read. */
export function removeFile(directory: string, file: EnvFile): boolean {
  const path = join(directory, file.name);
  return attempt(`cannot remove ${file.name}`, () => {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isFile() || !readInput(path).equals(file.content)) return false;
    unlinkSync(path);
    return true;
  });
}

/** The kept files that `init` took into these realms, and that are no longer there. */
export function removedFiles(db: Database, realms: string[]): string[] {
  const wasImported = (path: string): boolean =>
    getImports(db, homeOf(dirname(path))).some(({ file, realm }) => file === basename(path) && realms.includes(realm));
  return getFilePaths(db).filter((path) => !existsSync(path) && wasImported(path));
}
