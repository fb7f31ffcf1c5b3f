import { within } from "../base/errors";
import { inTurn } from "../base/one-at-a-time";
import type { Vault } from "../vault/vault";
import { Mirror } from "./git/mirror";
import type { Team } from "./record";
import { loadTeam } from "./stored";

/** Runs `work` while no other envy works on this team of this store. It holds no lock of the store. */
export function inTeamsTurn<T>(vault: Vault, name: string, work: () => Promise<T>): Promise<T> {
  return inTurn(`team-${Bun.hash(`${vault.path}\n${name}`).toString(16)}`, work);
}

/** Errors of `work` name the team. */
export function withMirror<T>(vault: Vault, team: Team, work: (mirror: Mirror) => Promise<T>): Promise<T> {
  return within(`team ${team.name}`, async () => {
    const mirror = new Mirror(vault, team);
    await mirror.prepare();
    return work(mirror);
  });
}

/** For a team that this store is in. */
export function withTeam<T>(vault: Vault, name: string, work: (team: Team, mirror: Mirror) => Promise<T>): Promise<T> {
  return inTeamsTurn(vault, name, async () => {
    const team = await loadTeam(vault, name);
    return withMirror(vault, team, (mirror) => work(team, mirror));
  });
}
