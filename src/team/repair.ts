/** Putting a team's verified history back on a remote. It only adds commits, so the push is never forced. */
import { EnvyError } from "../base/errors";
import type { Vault } from "../vault/vault";
import { type Entry, readEntry, verifyChain } from "./format/chain";
import type { Mirror } from "./git/mirror";
import { parseRemote } from "./git/url";
import type { Team } from "./record";
import { loadTeam, saveTeam } from "./stored";
import { inTeamsTurn, withMirror } from "./with-team";

/** The entries up to the pinned one, as far back as the mirror has them. Each hash vouches for the one before. */
async function verifiedHistory({ pin }: Team, mirror: Mirror): Promise<Entry[]> {
  const byHash = new Map<string, Entry>();
  for await (const commit of mirror.commits(pin.commit ? await mirror.ancestry(pin.commit) : [])) {
    const entry = await readEntry(commit);
    if (typeof entry !== "string") byHash.set(entry.hash, entry);
  }
  const history: Entry[] = [];
  for (let entry = byHash.get(pin.hash); entry; entry = byHash.get(entry.header.previous ?? "")) history.push(entry);
  return history.reverse();
}

/** A move must not leave behind what this store has yet to see, such as a removal. */
function laterAtOldRemote(vault: Vault, team: Team): Promise<Entry[]> {
  return withMirror(vault, team, async (mirror) => {
    try {
      return (await verifyChain(team.pin.hash, mirror.commits(await mirror.fetch(team.pin.commit)))).entries;
    } catch (error) {
      if (!(error instanceof EnvyError)) throw error;
      vault.ui.notice(`warning: the old remote may have entries that this store lacks: ${error.message}`);
      return [];
    }
  });
}

/** With `url`, that becomes the team's remote here. Resolves to the remote's URL, and how many entries it lacked. */
export function repair(vault: Vault, name: string, url: string | undefined): Promise<{ url: string; entries: number }> {
  return inTeamsTurn(vault, name, async () => {
    const old = await loadTeam(vault, name);
    const team = url === undefined ? old : { ...old, remote: parseRemote(url) };
    const atOld = team.remote.url === old.remote.url ? [] : await laterAtOldRemote(vault, old);
    return withMirror(vault, team, async (mirror) => {
      const ancestry = await mirror.fetch();
      const follow = async (hash: string): Promise<Entry[]> =>
        (await verifyChain(hash, mirror.commits(ancestry))).entries;
      const atNew = await follow(team.pin.hash);
      const fromPin = atOld.length > atNew.length ? atOld : atNew;
      const before = await verifiedHistory(team, mirror);
      const whole = before.length > 0 ? [...before, ...fromPin.slice(1)] : fromPin;
      if (!whole[0]) {
        const hint = "run it on another member's machine; if none has it, leave the team and create it anew";
        throw new EnvyError("NOT_FOUND", "neither the remote nor the mirror here has the history", hint);
      }
      const there = await follow(whole[0].hash);
      const fork = there.find((entry, i) => entry.hash !== whole[i]?.hash);
      if (fork) {
        const hint = `to keep this history, delete the branch envy/${name} there or give another URL; members who follow the other one then leave and join again`;
        throw new EnvyError(
          "CONFLICT",
          `nothing was changed: the remote has another entry ${fork.header.number}, signed by a member`,
          hint,
        );
      }
      const missing = whole.slice(there.length).map(({ commit }) => commit);
      const error = missing.length > 0 && (await mirror.push(await mirror.replay(ancestry.at(-1)?.[0], missing)));
      if (error) throw error;
      await saveTeam(vault, team);
      return { url: team.remote.url, entries: missing.length };
    });
  });
}
