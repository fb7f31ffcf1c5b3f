/** Naming a held key without its realm, as in `sync --theirs API_KEY`. */
import { EnvyError } from "../../base/errors";
import { listed } from "../../base/text";
import { listTeams, realmExists } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { loadTeam } from "../stored";
import { type HoldAddress, heldOrShown, renderHeld } from "./merge";
import { withShown } from "./shown";

/** What the last sync or dry run has held. */
async function holdsOf(vault: Vault, name: string): Promise<HoldAddress[]> {
  try {
    const { held, shown } = withShown(vault, await loadTeam(vault, name));
    return heldOrShown(held, shown);
  } catch (error) {
    // That team's sync reports it, and does not hold up the others.
    if (error instanceof EnvyError && error.code !== "KEY_UNAVAILABLE") return [];
    throw error;
  }
}

function pathAmong(holds: HoldAddress[], word: string): string {
  if (holds.some(({ realm }) => realm === word)) return word;
  const found = holds.filter(({ key }) => key === word);
  if (found.length > 1) {
    const hint = `name one of ${listed(found.map(renderHeld))}`;
    throw new EnvyError("CONFLICT", `nothing was changed: ${word} is held in more than one place`, hint);
  }
  return found[0] ? `${found[0].realm}//${word}` : word;
}

/**
 * The path that each word of `--mine` or `--theirs` stands for, in one team or else in all. A realm's name comes first.
 * Only a key that is known to be held counts, so a word never decides one that nobody has seen.
 */
export async function heldPaths(vault: Vault, only: string | undefined, words: string[]): Promise<Map<string, string>> {
  const bare = words.filter((word) => !word.includes("/") && !realmExists(vault, word));
  const holds: HoldAddress[] = [];
  if (bare.length > 0) {
    for (const name of only === undefined ? listTeams(vault) : [only]) holds.push(...(await holdsOf(vault, name)));
  }
  return new Map(words.map((word) => [word, bare.includes(word) ? pathAmong(holds, word) : word]));
}
