/** Making an environment stand alone: what it has inherited is copied into its own layers, and only those stay linked. */
import type { Database } from "bun:sqlite";
import { environmentOf, isLocal } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { sameValue, type Value } from "../../base/value";
import { withHiddenValue } from "../../formats/references/inline";
import { applyDraft, type Draft } from "../../store/changes";
import { getEnvironment } from "../../store/projects/environments";
import { getKeys, getVariables } from "../../store/variables";
import { type NewValue, sealValues } from "../../vault/update";
import type { Vault, WholeValue } from "../../vault/vault";
import { type Checkout, checkoutOf, membersOf, packagesNamed } from "../checkouts";
import { environmentsOf, realmsInOrder } from "../environments";
import { requireLink, requirePlace } from "../finding/place";
import { describeProject } from "../layers";
import { draftOf, type Package, packageAt } from "../package";
import { meaningOf, missedLayers, otherSpellingOf } from "../spellings";
import { fileFor, realmOfFile } from "./target";

export interface MadeStandalone {
  /** False if it stood alone already. */
  isChanged: boolean;
  /** The keys that it had inherited. */
  copied: string[];
  /** The keys whose personal values it no longer gets. */
  leftOut: string[];
  /** The environment's other spelling, if layers of that were copied too. */
  otherSpelling: string | undefined;
}

/** The stored values of each realm. */
type Values = Map<string, Map<string, Value>>;

/** A package's link for the environment, split by whether its realms are for everyone. */
interface Inherited {
  pkg: Package;
  shared: string[];
  /** Without the environment's own personal layer, which stays. */
  personal: string[];
  /** Whether a layer of the environment's other spelling is among them. */
  hasMissed: boolean;
}

function inheritedBy(db: Database, pkg: Package, root: Package | undefined, environment: string): Inherited {
  const files = new Map([...(root?.layers ?? []), ...pkg.layers].map(([file, realm]) => [realm, file]));
  const isPersonal = (realm: string): boolean => isLocal(files.get(realm) ?? realm.replaceAll(":", "."));
  const linked = environmentsOf(pkg, root).get(environment) ?? [];
  // With a .env.prod here and a .env.production there, both are meant. Each goes above the layers of its own package.
  const missed = missedLayers(describeProject(db, pkg.directory), environment);
  const missedOf = (whose: string): string[] => missed.flatMap(({ owner, realm }) => (owner === whose ? realm : []));
  const ofRoot = new Set(root?.layers.values());
  const aboveRoot = linked.findLastIndex((realm) => ofRoot.has(realm)) + 1;
  const realms = [...linked.toSpliced(aboveRoot, 0, ...missedOf("root")), ...missedOf("own")];
  const stays = (realm: string): boolean => linked.includes(realm) && Boolean(environmentOf(files.get(realm) ?? ""));
  return {
    pkg,
    shared: realms.filter((realm) => !isPersonal(realm)),
    personal: realms.filter((realm) => isPersonal(realm) && !stays(realm)),
    hasMissed: missed.some((layer) => !layer.isLocal),
  };
}

/** What a package's own layer must hold in place of the `shared` realms. The root's layer will stand for `ofRoot`. */
function valuesToHold(values: Values, shared: string[], ofRoot: string[]): Map<string, Value> {
  const isRootBelow = ofRoot.every((realm, i) => shared[i] === realm);
  const held = new Map<string, Value>();
  for (const realm of shared.slice(isRootBelow ? ofRoot.length : 0)) {
    for (const [key, value] of values.get(realm) ?? []) held.set(key, withHiddenValue(key, value, held.get(key)));
  }
  return held;
}

/** The checkout with a link to only the environment's own layers in each package. `made` has new layers by package name. */
export function withoutInherited(
  { top, packages }: Checkout,
  environment: string,
  made: ReadonlyMap<string, [file: string, realm: string]> = new Map(),
): Package[] {
  const alone = (pkg: Package, root: Package | undefined): Package => {
    const layer = made.get(pkg.name);
    const layers = layer ? new Map(pkg.layers).set(...layer) : pkg.layers;
    const next = { ...pkg, layers, standalone: new Set(pkg.standalone).add(environment) };
    return { ...next, links: new Map(pkg.links).set(environment, realmsInOrder(next, root, environment)) };
  };
  const root = alone(top, undefined);
  return [root, ...packages.map((pkg) => alone(pkg, root))];
}

function checkoutAround(db: Database, directory: string, environment: string): Checkout {
  const pkg = packageAt(db, requirePlace(db, directory).home);
  if (!pkg) {
    const hint = `\`envy link -e ${environment} REALM\` gives it just the realms that you name`;
    throw new EnvyError("INVALID", `${directory}: was linked by hand, and has no layers to inherit`, hint);
  }
  if (meaningOf(environment) === DEFAULT_ENVIRONMENT) {
    const hint = "name another environment, as in `envy link -e production --standalone`";
    throw new EnvyError("INVALID", "development cannot stand alone: the base and your local layer are its own", hint);
  }
  requireLink(db, directory, environment);
  return checkoutOf(db, pkg);
}

/** The new layers, and the links of every checkout of the project. */
function draftOfLinks(db: Database, top: Package, environment: string, made: Map<string, [string, string]>): Draft {
  const checkouts = packagesNamed(db, top.name).map((clone) => checkoutOf(db, clone));
  const packages = checkouts.flatMap((checkout) => withoutInherited(checkout, environment, made));
  return {
    ...draftOf(db, packages),
    addRealms: Array.from(made.values(), ([, realm]) => realm),
    environments: [{ ...getEnvironment(db, top.projectId, environment), standsAlone: true }],
  };
}

/** One change, for all packages and checkouts of the project around `directory`. */
export function makeStandalone(vault: Vault, directory: string, environment: string): Promise<MadeStandalone> {
  // Outside a project this says so, also where there is no store to write to.
  vault.read((db) => checkoutAround(db, directory, environment));
  return vault.writeSealed(async (db, dataKey) => {
    const checkout = checkoutAround(db, directory, environment);
    const { top } = checkout;
    const all = membersOf(checkout).map((pkg) => inheritedBy(db, pkg, pkg === top ? undefined : top, environment));
    const values: Values = new Map();
    const whole = new Map<string, Map<string, WholeValue>>();
    for (const realm of new Set(all.flatMap(({ shared }) => shared))) {
      const opened = await vault.unsealWhole(dataKey, getVariables(db, realm));
      values.set(realm, new Map(opened.map(({ key, value }) => [key, value])));
      whole.set(realm, new Map(opened.map((one) => [one.key, one])));
    }

    const [entries, made] = [[] as NewValue[], new Map<string, [string, string]>()];
    for (const { pkg, shared } of all) {
      const held = valuesToHold(values, shared, pkg === top ? [] : (all[0] as Inherited).shared);
      if (held.size === 0 && pkg !== top) continue;
      const file = fileFor(pkg, { environment });
      const realm = realmOfFile(pkg, file);
      made.set(pkg.name, [file, realm]);
      for (const [key, value] of held) {
        const source = shared.flatMap((one) => whole.get(one)?.get(key) ?? []).at(-1);
        const spelling = sameValue(source?.value, value) ? source?.spelling : undefined;
        if (!sameValue(values.get(realm)?.get(key), value)) entries.push({ realm, key, value, spelling });
      }
    }
    const { put } = await sealValues(vault, db, dataKey, entries, "overwrite");
    const personal = new Set(all.flatMap(({ personal }) => personal));
    const leftOut = [...new Set([...personal].flatMap((realm) => getKeys(db, realm)))].sort();
    const copied = [...new Set(put.map(({ key }) => key))].sort();
    const hasSameLinks = withoutInherited(checkout, environment, made).every(({ links }, i) =>
      Bun.deepEquals(links.get(environment), all[i]?.pkg.links.get(environment)),
    );
    const isChanged = !top.standalone.has(environment) || !hasSameLinks || put.length > 0;
    const otherSpelling = all.some(({ hasMissed }) => hasMissed) ? otherSpellingOf(environment) : undefined;
    return () => {
      if (isChanged) applyDraft(db, "link", { ...draftOfLinks(db, top, environment, made), put });
      return { isChanged, copied, leftOut, otherSpelling };
    };
  });
}
