/**
 * Which incoming changes must wait for a person's word, because they could run code or read a variable of theirs. Each
 * is judged in every environment that has its realm.
 */
import type { Address } from "../../base/names";
import { sameValue, textOf, type Value } from "../../base/value";
import { mentionedIn } from "../../formats/outline/file";
import { namesIn } from "../../formats/references/syntax";
import { runsCode } from "./guarded";
import { isGiven, partsOfCode, type RealmValues, readersIn, withTheirReaders } from "./readers";

export type Danger = "guarded" | "reference";

interface Spelled {
  value: Value;
  spelling?: string;
}

export interface IncomingValues<Item = Spelled> {
  /** The values that the project's teams have now. */
  theirs: RealmValues<Item>;
  /** The values that are here, and that stay if a change is held. */
  mine: RealmValues<Item>;
  /** The realms of each environment. A realm that is in none is judged together with all the others. */
  links: string[][];
  /** Whether this name has a value outside the teams, which would win over theirs or stand in for it. */
  isOwn(name: string): boolean;
  /** Some package of the project is on files, so that a loader reads every value. */
  areServed?: boolean;
}

/** Judges a change to a key in one environment. The value is undefined for a key that is dropped. */
type Judge = (key: string, value: Value | undefined) => Danger | undefined;

function judgeOf({ theirs, mine, isOwn }: IncomingValues, link: string[]): Judge {
  const readers = readersIn(theirs, link);
  const staying = readersIn(mine, link).filter(({ realm, key }) => theirs.get(realm)?.has(key));
  const read = new Set(readers.flatMap(({ names }) => names));
  const outside = withTheirReaders(
    [...read].filter((name) => !isGiven(theirs, link, name) || isOwn(name)),
    readers,
  );
  const parts = partsOfCode([...readers, ...staying]);
  // A key whose new value is held goes on reading what its old value reads.
  for (const { key, names } of staying) if (outside.has(key)) for (const name of names) read.add(name);
  return (key, value) => {
    if (parts.has(key)) return "guarded";
    // Without the key, a reference that ended in the team would read on outside it.
    const leadsOutside =
      value === undefined
        ? read.has(key) && !isGiven(theirs, link, key)
        : namesIn(value).some((name) => outside.has(name));
    return leadsOutside ? "reference" : undefined;
  };
}

/** For each realm, a judge for every environment in which a key has references or runs code. */
function judgesOf(incoming: IncomingValues): Map<string, Judge[]> {
  const { theirs, mine, links } = incoming;
  const judges = new Map<string, Judge[]>();
  const add = (link: string[], realms: string[]): void => {
    const hasReaders = readersIn(theirs, link).length + readersIn(mine, link).length > 0;
    const judge = hasReaders ? [judgeOf(incoming, link)] : [];
    for (const realm of realms) judges.getOrInsert(realm, []).push(...judge);
  };
  for (const link of new Map(links.map((link) => [link.join(), link])).values()) add(link, link);
  const unlinked = [...theirs.keys()].filter((realm) => !judges.has(realm));
  if (unlinked.length > 0) add([...theirs.keys()], unlinked);
  return judges;
}

/** A loader that is served the files follows a `$` or a command in a spelling, also where envy takes it as text. */
function dangerInSpelling({ value, spelling = "" }: Spelled, { isOwn, areServed }: IncomingValues): Danger | undefined {
  // No quotes help there: Bun expands between single ones, and make runs `$(shell …)`.
  const served = areServed && typeof value === "string" ? value : "";
  if (served.includes("$(")) return "guarded";
  if (/\$\(|`/.test(spelling) && !/^\s*'[^']*'$/.test(spelling)) return "guarded";
  const judged = namesIn(value);
  return mentionedIn(`${spelling} ${served}`).some((name) => isOwn(name) && !judged.includes(name))
    ? "reference"
    : undefined;
}

/** For a key whose value, or whose absence, is about to be taken from `theirs`. */
export function dangerIn(incoming: IncomingValues): (address: Address) => Danger | undefined {
  let judges: Map<string, Judge[]> | undefined;
  return ({ realm, key }) => {
    const item = incoming.theirs.get(realm)?.get(key);
    const value = item?.value;
    if (value !== undefined && runsCode(key, textOf(value))) return "guarded";
    const inSpelling = item && dangerInSpelling(item, incoming);
    if (inSpelling) return inSpelling;
    judges ??= judgesOf(incoming);
    for (const judge of judges.get(realm) ?? []) {
      const danger = judge(key, value);
      if (danger) return danger;
    }
    return undefined;
  };
}

/**
 * What the keys that are here depend on in a link: which realm wins for a key that runs code or is a part of one, and
 * which names a reference finds outside the teams. Each such fact has a text, by which two links are compared.
 */
function factsOf(mine: RealmValues, given: RealmValues, link: string[]): [fact: string, address: Address][] {
  const readers = readersIn(mine, link);
  const code = partsOfCode(readers).union(new Set(readers.flatMap(({ key, runsCode }) => (runsCode ? [key] : []))));
  const winners = [...code].flatMap((key): [string, Address][] => {
    const realm = link.findLast((realm) => mine.get(realm)?.has(key));
    return realm === undefined ? [] : [[`${realm}\n${key}`, { realm, key }]];
  });
  const missing = readers.flatMap(({ realm, key, names }) =>
    names.flatMap((name): [string, Address][] =>
      isGiven(given, link, name) ? [] : [[`${realm}\n${key}\n${name}`, { realm, key }]],
    ),
  );
  return [...winners, ...missing];
}

/** The keys that are here, and that would run other code or read on outside the teams if the links changed. */
export function endangeredByLinks(
  { theirs, mine }: Pick<IncomingValues, "theirs" | "mine">,
  before: string[][],
  after: string[][],
): Address[] {
  const known = new Set(before.map((link) => link.join()));
  const facts = after.flatMap((link) => (known.has(link.join()) ? [] : factsOf(mine, theirs, link)));
  if (facts.length === 0) return [];
  const accepted = new Set(before.flatMap((link) => factsOf(mine, mine, link).map(([fact]) => fact)));
  return facts.flatMap(([fact, address]) => (accepted.has(fact) ? [] : [address]));
}

/** The values that a token takes: the teams', but what needs consent stays as it was when the token was made. */
export function admitted<Item extends Spelled>(
  incoming: IncomingValues<Item>,
): { realms: Map<string, Map<string, Item>>; held: Address[] } {
  const dangerOf = dangerIn(incoming);
  const [realms, held] = [new Map<string, Map<string, Item>>(), [] as Address[]];
  for (const [realm, keys] of incoming.theirs) {
    const [made, taken] = [incoming.mine.get(realm), new Map<string, Item>()];
    for (const key of new Set([...keys.keys(), ...(made?.keys() ?? [])])) {
      const [earlier, later] = [made?.get(key), keys.get(key)];
      const isChanged = !sameValue(earlier?.value, later?.value);
      const isHeld = (isChanged || earlier?.spelling !== later?.spelling) && dangerOf({ realm, key });
      if (isHeld && isChanged) held.push({ realm, key });
      const item = isHeld ? earlier : later;
      if (item) taken.set(key, item);
    }
    realms.set(realm, taken);
  }
  return { realms, held };
}
