/** Naming a held key without its realm, as in `sync --theirs API_KEY`. */
import { EnvyError } from "../../base/errors";
import { listed } from "../../base/text";
import { realmExists } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { loadTeams } from "../stored";
import { addressesIn, distinct, type HoldAddress, renderHeld } from "./holds";
import { withShown } from "./shown";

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
  const teams = bare.length > 0 ? (await loadTeams(vault)).filter(({ name }) => name === (only ?? name)) : [];
  const holds = teams.flatMap((team) => distinct([...team.held, ...addressesIn(withShown(vault, team).shown)]));
  return new Map(words.map((word) => [word, bare.includes(word) ? pathAmong(holds, word) : word]));
}
