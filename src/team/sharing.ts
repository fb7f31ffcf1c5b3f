/** Putting realms into a team, and taking them out. */

import type { Database } from "bun:sqlite";
import { environmentOf, isLocal } from "../base/env-files";
import { EnvyError } from "../base/errors";
import { renderAddress } from "../base/names";
import { suggest } from "../base/suggest";
import { listed } from "../base/text";
import { hasReferences } from "../base/value";
import { teamOfRealm } from "../store/teams";
import { requireRealm } from "../vault/select";
import type { Vault } from "../vault/vault";
import { upgradeHint } from "./format/names";
import { withKept } from "./format/project";
import type { State } from "./format/state";
import { requireRole } from "./members";
import { followProject, withProject } from "./project/clone";
import { placeOfRealm } from "./project/here";
import { acceptedProject, reservedIn } from "./project/supply";
import type { Team } from "./record";
import { requireTeam, saveTeam } from "./stored";
import type { Branch } from "./sync/branch";
import { exchange, type Step } from "./sync/exchange";
import { readValues } from "./sync/local";
import { planUnshare } from "./sync/plan";
import { type Proposal, propose } from "./sync/propose";
import { reconcile } from "./sync/reconcile";
import type { Report } from "./sync/report";
import { withTeam } from "./with-team";

export function checkShareable(db: Database, teamName: string, realms: string[]): void {
  for (const realm of realms) {
    requireRealm(db, realm);
    const place = placeOfRealm(db, realm);
    if (isLocal(place?.file ?? "")) {
      const hint = "`envy set --base KEY` stores a value for everyone";
      throw new EnvyError("INVALID", `nothing was shared: ${realm} is a personal layer, and no team gets one`, hint);
    }
    const other = teamOfRealm(db, realm) ?? teamName;
    if (other === teamName) continue;
    // A copy of an environment that has a team of its own would hand its secrets to all whom it was kept from.
    const environment = place && teamOfRealm(db, place.project) !== other && environmentOf(place.file);
    const hint = environment
      ? `\`envy team invite -e ${environment} NAME ID\` lets someone into ${environment}`
      : `share a copy of it, made with \`envy copy\`; or take it out first, with \`envy team unshare ${other} ${realm}\``;
    throw new EnvyError("CONFLICT", `realm ${realm} is in team ${other}, and can be in only one`, hint);
  }
}

/** `state` with these local realms added. */
export async function proposeSharing(vault: Vault, team: Team, state: State, realms: string[]): Promise<Proposal> {
  const key = await vault.unlock();
  const { values, change } = await vault.read((db) => {
    checkShareable(db, team.name, realms);
    return readValues(vault, db, key, realms);
  });
  const send = [...values].flatMap(([realm, keys]) => Array.from(keys.keys(), (key) => ({ realm, key })));
  const unfit = send.filter(({ realm, key }) => hasReferences(values.get(realm)?.get(key)?.value));
  // A team that is just being created takes the format that its values need.
  if (unfit.length > 0 && state.version === 1 && team.revision > 0) {
    const why = `nothing was shared: the team's format cannot carry the references in ${listed(unfit.map(renderAddress))}`;
    throw new EnvyError("INVALID", why, upgradeHint(team.name));
  }
  const version = unfit.length > 0 ? 2 : state.version;
  return propose(team, { ...state, version }, values, { send, share: realms }, change);
}

/** Whether the team's links have changed since the last sync. An environment that was kept from it since is no change. */
function isBehind(team: Team, { project }: State): boolean {
  const latest = acceptedProject(team, project, team.base.keys());
  const known = team.project && acceptedProject(team, withKept(team.project, latest?.kept ?? []), team.base.keys());
  return known !== undefined && !Bun.deepEquals(latest, known);
}

/** The links of the project in `directory` go too, if they are the team's and its format carries them. Resolves to whether anything was sent. */
export function share(vault: Vault, name: string, realms: string[], directory: string): Promise<boolean> {
  vault.read((db) => requireTeam(db, name) && checkShareable(db, name, realms));
  const step = async (team: Team, { state }: Branch): Promise<Step> => {
    requireRole(team, state, "writer", "share realms");
    const taken = realms.find((realm) => state.realms.has(realm) && !team.base.has(realm));
    if (taken)
      throw new EnvyError("CONFLICT", `it has a realm ${taken} already`, "`envy sync -d` shows how the two differ");
    const fresh = realms.filter((realm) => !state.realms.has(realm));
    const isReserved = reservedIn(team, state.project, (realm) => vault.read((db) => placeOfRealm(db, realm)));
    const reserved = fresh.find(isReserved);
    if (reserved)
      requireRole(team, state, "admin", `share ${reserved}, whose environment this team has not been given`);
    const proposal = await proposeSharing(vault, team, state, fresh);
    const next = withProject(vault, proposal.state, directory);
    if (isBehind(team, state) && next !== proposal.state) {
      const why = "nothing was shared: the team's links have changed since the last sync";
      throw new EnvyError("CONFLICT", why, `run \`envy sync ${name}\` first`);
    }
    if (fresh.length === 0 && next === proposal.state) return { team: await saveTeam(vault, team) };
    // One that someone has just taken out starts afresh.
    const base = new Map([...team.base].filter(([realm]) => !fresh.includes(realm)));
    return { team: { ...team, base }, proposal: { ...proposal, state: next } };
  };
  return withTeam(vault, name, async (start, mirror) => {
    const { team, proposal } = await exchange(vault, start, mirror, step);
    if (proposal?.state.project) await followProject(vault, team, proposal.state);
    return proposal !== undefined;
  });
}

/** The report has what came in first. Its `error` is set if the realms are still in the team. */
export function unshare(vault: Vault, name: string, realms: string[]): Promise<Report> {
  return withTeam(vault, name, (start, mirror) =>
    reconcile(vault, start, mirror, {}, undefined, (team, branch, local) => {
      const { state } = branch;
      requireRole(team, state, "writer", "take realms out");
      const missing = realms.find((realm) => !state.realms.has(realm));
      if (missing)
        throw new EnvyError("NOT_FOUND", `it has no realm ${missing}`, suggest(missing, [...state.realms.keys()]));
      return planUnshare(team, branch, local, realms);
    }),
  );
}
