/** Which realm each file goes to, and which links follow. Nothing here writes. */
import type { Database } from "bun:sqlite";
import { basename } from "node:path";
import { EnvyError } from "../../base/errors";
import { hasComments } from "../../store/comments";
import { getImports, getLinks, getLinksOf, type Import, type Link } from "../../store/links";
import { teamOfRealm } from "../../store/teams";
import { getKeys, getRealms, hasRealm } from "../../store/variables";
import { realmToCreate } from "../../vault/select";
import { homeOf, importsOf } from "../imports";
import { BASE, environmentsOf, isLayer, realmFor } from "../layers";
import { layersOf } from "../loaders/table";
import type { Survey } from "../survey";
import { foreignAmong } from "./ownership";

const MAX_DEFAULT_NAME = 64;

export interface Request {
  /** Where the files are. */
  directory: string;
  /** As the user gave it. */
  name: string | undefined;
  survey: Survey;
}

export interface Plan {
  /** The directory that gets the links. */
  home: string;
  /** The realms that it links already. */
  linked: string[];
  /** The realm of each file. */
  realms: Map<string, string>;
  /** Those that are not this project's to write to, each with whoever uses it. */
  foreign: Map<string, string | undefined>;
  links: Link[];
  imports: Import[];
  dropRealms: string[];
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
  return isRenamed && imports.every(({ realm }) => getKeys(db, realm).length === 0 && !hasComments(db, realm))
    ? imports
    : [];
}

/** The realm for each file that is here or once was. A name that the user gives also brings the realms named after it. */
function chooseRealms(db: Database, home: string, { name, survey }: Request): Map<string, string> {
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

/** A link that exists keeps its realms and their order, and gains only those of files that are new. */
function planLinks(
  db: Database,
  home: string,
  realms: Map<string, string>,
  { loader, environments: named }: Survey,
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
    const wanted = layersOf(loader, environment).flatMap((file) => realms.get(file) ?? []);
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

export function planInit(db: Database, request: Request): Plan {
  const home = homeOf(request.directory);
  const realms = chooseRealms(db, home, request);
  const foreign = foreignAmong(db, home, [...realms.values()]);
  const leaving = givingWay(db, home, request.name).map(({ realm }) => realm);
  const links = planLinks(db, home, realms, request.survey, leaving);
  const staying = [...links, ...getLinks(db).filter((link) => link.directory !== home)].flatMap((link) => link.realms);
  return {
    home,
    linked: getLinksOf(db, home).flatMap((link) => link.realms),
    realms,
    foreign,
    links,
    imports: Array.from(realms, ([file, realm]) => ({ directory: home, file, realm, made: !foreign.has(realm) })),
    dropRealms: leaving.filter((realm) => teamOfRealm(db, realm) === undefined && !staying.includes(realm)),
  };
}
