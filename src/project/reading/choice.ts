/** Which of a project's environments a command uses. */
import type { Database } from "bun:sqlite";
import { environmentOf, linkCommand } from "../../base/env-files";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { listed, shellWord } from "../../base/text";
import type { OuterRun, RunKind } from "../../exec/outer-run";
import type { Link } from "../../store/links";
import { getPackageAt } from "../../store/projects/packages";
import { getMetadata } from "../../store/variables";
import type { Caller } from "../../vault/selected";
import type { Vault } from "../../vault/vault";
import { checkEnvironment, findPlace, findStored, type Place } from "../finding/place";
import type { Description, Layer } from "../layers";
import { hasOwnLayer, meaningOf, missedLayers, otherSpellingOf, reachedEnvironment } from "../spellings";

/** Loaded on first use, since most runs do without it. */
const layers = (): typeof import("../layers") => require("../layers");

/** The variables in which frameworks are told their environment. */
const FRAMEWORK_VARIABLES = [
  ...["NODE_ENV", "BUN_ENV", "RAILS_ENV", "RACK_ENV", "HANAMI_ENV", "APP_ENV", "MIX_ENV", "FLASK_ENV", "DJANGO_ENV"],
  ...["ASPNETCORE_ENVIRONMENT", "DOTNET_ENVIRONMENT"],
];

export const BARE_NOTICE = "production has no layer of its own, so these are the values that development has too";

export interface Choice {
  environment: string;
  kind: RunKind;
  /** Why the caller may have expected another. */
  notice?: string | undefined;
  /** It is production, and has only the layers that development has too. */
  isBare?: boolean;
}

/** A project's environments. Each of these is asked only when the choice depends on it. */
export interface Environments {
  links(): Link[];
  /** Equal for realms that give equal values. */
  valuesOf(realms: string[]): Map<string, unknown>;
  /** Its layers, unless it is clear without them that `name` means just itself. */
  describe?(name: string): Description | undefined;
}

/**
 * The usual case, which `run -e production` can tell quickly: its stored link has the layer of .env.production, and
 * neither the package nor its root has a .env.prod.
 */
function isSpelledOneWay(db: Database, { home, stored }: Place, name: string): boolean {
  const { layers = [], root } = getPackageAt(db, home) ?? {};
  const all = [...layers, ...((root && getPackageAt(db, root)?.layers) || [])];
  const linked = stored.find(({ environment }) => environment === name)?.realms ?? [];
  const isLinked = all.some(
    ({ file, realm, claim }) => file === `.env.${name}` && claim !== "foreign" && linked.includes(realm),
  );
  return isLinked && !all.some(({ file }) => environmentOf(file) === otherSpellingOf(name));
}

/** Undefined unless the environment misses a layer of its other spelling. */
function noticeOfMissed(project: Description, environment: string): string | undefined {
  const missed = missedLayers(project, environment);
  if (missed.length === 0) return undefined;
  const own = project.environments.get(environment) ?? [];
  // Each goes where its counterpart would be: above the shared layers of its package, and below the personal ones.
  const rank = ({ owner, isLocal, environment }: Layer): number =>
    2 * Number(owner === "own") + Number(isLocal && environment !== undefined);
  const realms = [...own];
  for (const layer of missed) realms.splice(realms.findLastIndex((other) => rank(other) <= rank(layer)) + 1, 0, layer);
  const link = `${linkCommand(environment)} --directory ${shellWord(project.directory)} ${realms.map(({ realm }) => realm).join(",")}`;
  const files = listed(missed.map((layer) => layers().labelOf(project, layer)));
  return `warning: ${environment} runs without ${files}, since this project spells it in two ways; \`${link}\` adds that`;
}

export function storedEnvironments(vault: Vault, directory: string): Environments {
  const hashesIn = (db: Database, realm: string): [string, string][] =>
    getMetadata(db, realm).map(({ key, hash }) => [key, hash]);
  return {
    links: () => vault.read((db) => findPlace(db, directory)?.links ?? []),
    valuesOf: (realms) => vault.read((db) => new Map(realms.flatMap((realm) => hashesIn(db, realm)))),
    describe: (name) =>
      vault.read((db) => {
        const place = findStored(db, directory);
        return place && !isSpelledOneWay(db, place, name) ? layers().describeProject(db, directory) : undefined;
      }),
  };
}

function chooseNamed(known: Environments, name: string): Choice {
  const project = otherSpellingOf(name) === undefined ? undefined : known.describe?.(name);
  if (project?.name === undefined) return { environment: name, kind: "named" };
  const environment = reachedEnvironment(project, name);
  const isBare = environment === "production" && !hasOwnLayer(project, environment);
  return { environment, kind: "named", isBare, notice: noticeOfMissed(project, environment) };
}

/**
 * `named`, else ENVY_ENV, else test if a framework's variable says so, else the one that an outer run was given, else
 * development. Those variables choose nothing but test: NODE_ENV=production is set for many a local build, and must not
 * hand it production's secrets.
 */
export function chooseEnvironment(
  known: Environments,
  named: string | undefined,
  caller: Caller,
  outer: OuterRun | undefined,
): Choice {
  const asked = named ?? (caller("ENVY_ENV") || undefined);
  if (asked !== undefined) return chooseNamed(known, checkEnvironment(asked));
  const isSaid = outer?.kind === "named" || FRAMEWORK_VARIABLES.some((variable) => caller(variable));
  const links = isSaid ? known.links() : [];
  const linkFor = (name: string | undefined): Link | undefined => links.find((link) => link.environment === name);
  const said = FRAMEWORK_VARIABLES.flatMap((variable) => {
    const word = caller(variable)?.toLowerCase();
    if (!word) return [];
    const { environment, notice } = chooseNamed(known, word);
    return [
      { variable, isTest: meaningOf(word) === "test", link: linkFor(environment) ?? linkFor(meaningOf(word)), notice },
    ];
  });
  const test = said.find(({ isTest }) => isTest);
  const deliberate = test?.link ?? (outer?.kind === "named" ? linkFor(outer.environment) : undefined);
  const chosen = deliberate ?? linkFor(DEFAULT_ENVIRONMENT);
  const choice: Choice = {
    environment: chosen?.environment ?? DEFAULT_ENVIRONMENT,
    kind: deliberate ? "named" : "default",
    notice: test?.notice,
  };
  if (!chosen) return choice;
  const uses = `envy uses the values of ${chosen.environment}`;
  if (test && !test.link) {
    return {
      ...choice,
      notice: `${test.variable} says test, but ${uses}; \`envy link -e test REALM\` gives tests their own`,
    };
  }
  const other = said.find(
    ({ link }) =>
      link && link !== chosen && !Bun.deepEquals(known.valuesOf(link.realms), known.valuesOf(chosen.realms)),
  );
  const name = other?.link?.environment;
  return other
    ? { ...choice, notice: `${other.variable} says ${name}, but ${uses}; -e ${name} takes its own` }
    : choice;
}
