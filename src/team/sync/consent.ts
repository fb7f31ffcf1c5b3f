/** Which incoming changes must wait for a person's word, because they could run code or read a variable of theirs. */
import type { Address } from "../../base/names";
import { hasReferences, sameValue, textOf } from "../../base/value";
import { namesIn } from "../../formats/references/syntax";
import { type Realms, type SharedValue, type State, sharedAt } from "../format/state";
import { runsCode } from "./guarded";

export type Danger = "guarded" | "reference";

/** Whether this name has a value outside the team, which would win over the team's or stand in for it. */
export type IsOwn = (name: string) => boolean;

/** The names that are referred to and lead outside the team, directly or through other references. */
function leadingOutside(realms: Realms, isOwn: IsOwn): { outside: Set<string>; given: Set<string> } {
  const given = new Set<string>();
  /** For each name, the keys that refer to it. */
  const readers = new Map<string, string[]>();
  for (const keys of realms.values()) {
    for (const [key, { value }] of keys) {
      const names = hasReferences(value) ? namesIn(value) : [];
      // A key that refers to itself reads on below, and one that runs code may be held, and so be missing here.
      if (!names.includes(key) && !runsCode(key, textOf(value))) given.add(key);
      for (const name of names) (readers.get(name) ?? readers.set(name, []).get(name))?.push(key);
    }
  }
  const outside = new Set([...readers.keys()].filter((name) => !given.has(name) || isOwn(name)));
  for (const name of outside) for (const key of readers.get(name) ?? []) outside.add(key);
  return { outside, given };
}

/** For a key whose value, or whose absence, is about to be taken from `realms`. */
export function dangerIn(realms: Realms, isOwn: IsOwn): (address: Address) => Danger | undefined {
  let names: ReturnType<typeof leadingOutside> | undefined;
  return (address) => {
    const value = sharedAt({ realms }, address)?.value;
    if (value !== undefined && runsCode(address.key, textOf(value))) return "guarded";
    if (typeof value === "string") return undefined;
    names ??= leadingOutside(realms, isOwn);
    const { outside, given } = names;
    // Without the key, a reference that stayed inside the team would read on outside it.
    if (value === undefined) return outside.has(address.key) && !given.has(address.key) ? "reference" : undefined;
    return namesIn(value).some((name) => outside.has(name)) ? "reference" : undefined;
  };
}

/** The values that a token takes: the team's, but what needs consent stays as it was when the token was `made`. */
export function admitted(
  made: Pick<State, "realms">,
  now: Pick<State, "realms">,
  isOwn: IsOwn,
): { realms: Realms; held: Address[] } {
  const dangerOf = dangerIn(now.realms, isOwn);
  const [realms, held] = [new Map() as Realms, [] as Address[]];
  for (const [realm, keys] of now.realms) {
    const taken = new Map<string, SharedValue>();
    for (const key of new Set([...keys.keys(), ...(made.realms.get(realm)?.keys() ?? [])])) {
      const [earlier, later] = [sharedAt(made, { realm, key }), keys.get(key)];
      const isHeld = !sameValue(earlier?.value, later?.value) && dangerOf({ realm, key });
      if (isHeld) held.push({ realm, key });
      const item = isHeld ? earlier : later;
      if (item) taken.set(key, item);
    }
    realms.set(realm, taken);
  }
  return { realms, held };
}
