/** A team's entries from before the pin, which only the mirror has. */
import { type Entry, readEntry } from "./format/chain";
import type { Mirror } from "./git/mirror";
import type { Team } from "./record";

/** The entries up to the pinned one, as far back as the mirror has them. Each hash vouches for the one before. */
export async function verifiedHistory(pin: Team["pin"], mirror: Mirror): Promise<Entry[]> {
  const byHash = new Map<string, Entry>();
  for await (const commit of mirror.commits(pin.commit ? await mirror.ancestry(pin.commit) : [])) {
    const entry = await readEntry(commit);
    if (typeof entry !== "string") byHash.set(entry.hash, entry);
  }
  const history: Entry[] = [];
  for (let entry = byHash.get(pin.hash); entry; entry = byHash.get(entry.header.previous ?? "")) history.push(entry);
  return history.reverse();
}
