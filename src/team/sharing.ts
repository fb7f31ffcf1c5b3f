/** Putting realms into a team, and taking them out. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { suggest } from "../base/suggest";
import { getLastChange } from "../store/changes";
import { teamOfRealm } from "../store/teams";
import { requireRealm } from "../vault/select";
import type { Vault } from "../vault/vault";
import type { State } from "./format/state";
import { requireRole } from "./members";
import { requireTeam, saveTeam, type Team } from "./record";
import { exchange, type Proposal } from "./sync/exchange";
import { readLocal } from "./sync/local";
import { propose } from "./sync/propose";
import { withTeam } from "./with-team";

export function checkShareable(db: Database, teamName: string, realms: string[]): void {
  for (const realm of realms) {
    requireRealm(db, realm);
    const other = teamOfRealm(db, realm) ?? teamName;
    if (other === teamName) continue;
    throw new EnvyError(
      "CONFLICT",
      `realm ${realm} is in team ${other}, and can be in only one`,
      "share a copy of it: `envy copy`",
    );
  }
}

/** `state` with these local realms added. */
export async function proposeSharing(vault: Vault, team: Team, state: State, realms: string[]): Promise<Proposal> {
  const key = await vault.unlock();
  const [change, reading] = vault.read((db) => {
    checkShareable(db, team.name, realms);
    return [getLastChange(db), readLocal(vault, db, key, realms)] as const;
  });
  const local = await reading;
  const edits = [...local].flatMap(([realm, keys]) =>
    Array.from(keys.keys(), (key) => ({ realm, key, action: "added" as const })),
  );
  const widened = new Map([...state.realms, ...realms.map((realm) => [realm, new Map()] as const)]);
  const proposal = propose(team, { ...state, realms: widened }, local, edits, change);
  for (const realm of realms) if (!proposal.sent.has(realm)) proposal.sent.set(realm, new Map());
  return proposal;
}

export function share(vault: Vault, name: string, realms: string[]): Promise<void> {
  vault.read((db) => requireTeam(db, name) && checkShareable(db, name, realms));
  return withTeam(vault, name, async (team, mirror) => {
    const pushed = await exchange(vault, team, mirror, async (branch) => {
      requireRole(team, branch, "writer", "share realms");
      const taken = realms.find((realm) => branch.state.realms.has(realm) && !team.base.has(realm));
      if (taken)
        throw new EnvyError("CONFLICT", `it has a realm ${taken} already`, "`envy sync -d` shows how the two differ");
      const fresh = realms.filter((realm) => !branch.state.realms.has(realm));
      // One that someone has just taken out starts afresh.
      for (const realm of fresh) team.base.delete(realm);
      return fresh.length > 0 ? proposeSharing(vault, team, branch.state, fresh) : undefined;
    });
    if (!pushed) await saveTeam(vault, team);
  });
}

export function unshare(vault: Vault, name: string, realms: string[]): Promise<unknown> {
  return withTeam(vault, name, (team, mirror) =>
    exchange(vault, team, mirror, async (branch) => {
      requireRole(team, branch, "writer", "take realms out");
      const shared = branch.state.realms;
      const missing = realms.find((realm) => !shared.has(realm));
      if (missing) throw new EnvyError("NOT_FOUND", `it has no realm ${missing}`, suggest(missing, [...shared.keys()]));
      const state = { ...branch.state, realms: new Map([...shared].filter(([realm]) => !realms.includes(realm))) };
      return { state, sent: new Map(realms.map((realm) => [realm, null])), change: 0 };
    }),
  );
}
