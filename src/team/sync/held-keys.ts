/** Naming a held key without its realm, as in `sync --theirs API_KEY`. */
import { EnvyError } from "../../base/errors";
import { type Address, renderAddress } from "../../base/names";
import { listed } from "../../base/text";
import { listTeams, realmExists } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { loadTeam } from "../stored";
import { withShown } from "./shown";

/** What the last sync or dry run has held. A whole realm has an empty key. */
async function holdsOf(vault: Vault, name: string): Promise<Address[]> {
  try {
    const { held, shown } = withShown(vault, await loadTeam(vault, name));
    const names = new Set([...held.map(({ realm, key }) => `${realm}\n${key ?? ""}`), ...shown.keys()]);
    return Array.from(names, (name) => name.split("\n") as [string, string]).map(([realm, key]) => ({ realm, key }));
  } catch (error) {
    // That team's sync reports it, and does not hold up the others.
    if (error instanceof EnvyError && error.code !== "KEY_UNAVAILABLE") return [];
    throw error;
  }
}

/**
 * The path that a word of `--mine` or `--theirs` stands for, in one team or else in all. A realm's name comes first.
 * Only a key that is known to be held counts, so the word never decides one that nobody has seen.
 */
export async function heldPath(vault: Vault, only: string | undefined, word: string): Promise<string> {
  if (word.includes("/") || realmExists(vault, word)) return word;
  const holds: Address[] = [];
  for (const name of only === undefined ? listTeams(vault) : [only]) holds.push(...(await holdsOf(vault, name)));
  if (holds.some(({ realm }) => realm === word)) return word;
  const found = holds.filter(({ key }) => key !== "" && key === word);
  if (found.length > 1) {
    const hint = `name one of ${listed(found.map(renderAddress))}`;
    throw new EnvyError("CONFLICT", `nothing was changed: ${word} is held in more than one place`, hint);
  }
  return found[0] ? `${found[0].realm}//${word}` : word;
}
