/** What only an admin does. These entries leave the values as the team has them, and the store's as they are. */

import { EnvyError } from "../base/errors";
import { renderAddress } from "../base/names";
import { suggest } from "../base/suggest";
import { listed } from "../base/text";
import type { Vault } from "../vault/vault";
import { membersFault, VERSION } from "./format/header";
import { formatToken, type Invite, idFault, newMemberKeys } from "./format/invites";
import { adminsOf, checkMemberName, hasRole, MEMBER_NAME, type NamedMember, type Role } from "./format/names";
import type { State } from "./format/state";
import { withProject } from "./project/clone";
import { hashValue, type Team } from "./record";
import { dangerIn } from "./sync/consent";
import { amend } from "./sync/exchange";
import { remarked, takesMark, withName } from "./sync/marks";
import { withTeam } from "./with-team";

export function requireRole(team: Team, state: State, needed: Exclude<Role, "reader">, deed: string): void {
  if (hasRole(state.members, team.keys.id, needed)) return;
  throw new EnvyError(
    "INVALID",
    `only ${needed === "admin" ? "an admin" : "a writer"} can ${deed}`,
    `ask ${adminsOf(state.members)}`,
  );
}

/** `change` returns the next state, or nothing if it is as wanted already. */
function changeMembers(
  vault: Vault,
  name: string,
  change: (state: State, team: Team) => State | undefined,
): Promise<Team> {
  const checked = (team: Team, before: State): State | undefined => {
    requireRole(team, before, "admin", "change members");
    const state = change(before, team);
    const fault = state && membersFault(state.members);
    if (fault) throw new EnvyError("CONFLICT", `nothing was changed: ${fault}`);
    return state;
  };
  return withTeam(vault, name, (team, mirror) => amend(vault, team, mirror, checked));
}

/** What needs consent, and has not had this store's. Whoever joins now takes it on an admin's word. */
function unacceptedIn(team: Team, { realms }: State): string[] {
  const dangerOf = dangerIn(realms, () => false);
  return [...realms].flatMap(([realm, keys]) =>
    [...keys]
      .filter(
        ([key, { value }]) => dangerOf({ realm, key }) && team.base.get(realm)?.get(key) !== hashValue(team, value),
      )
      .map(([key]) => renderAddress({ realm, key })),
  );
}

/** For a member that the team has, it changes the role if one is given, and makes a new invite. */
export async function addMember(
  vault: Vault,
  teamName: string,
  { name, id, role }: Omit<NamedMember, "role"> & { role: Role | undefined },
): Promise<{ invite: Invite; role: Role }> {
  checkMemberName(name, "the name comes before the id");
  const fault = idFault(id);
  if (fault)
    throw new EnvyError("INVALID", `the member id ${fault}`, "it is what `envy team id` prints on their machine");
  let unaccepted: string[] = [];
  const team = await changeMembers(vault, teamName, (state, record) => {
    unaccepted = unacceptedIn(record, state);
    const known = state.members.find((member) => member.name === name || member.id === id);
    if (!known) return { ...state, members: [...state.members, { name, id, role: role ?? "writer" }] };
    if (known.id !== id)
      throw new EnvyError("CONFLICT", `there is a member named ${name} already`, "choose another name");
    if (known.name !== name) throw new EnvyError("CONFLICT", `that id is a member already, named ${known.name}`);
    if (role === undefined || role === known.role) return undefined;
    return { ...state, members: state.members.map((member) => (member === known ? { name, id, role } : member)) };
  });
  if (unaccepted.length > 0) {
    const what = `${listed(unaccepted)}, which could run code or read variables there, and which you have not accepted`;
    vault.ui.notice(`warning: ${name} will take ${what}; \`envy sync -d ${teamName}\` shows the values`);
  }
  const { hash: header, number, commit } = team.pin;
  const start = team.format > 1 && number && commit ? { number, commit } : undefined;
  const invite = { name: team.name, url: team.remote.url, team: team.id, header, start };
  return { invite, role: team.members.find((member) => member.id === id)?.role as Role };
}

/** Adds a member with new keys, and resolves to the token that holds them. */
export async function addToken(vault: Vault, teamName: string, name: string, role: Role): Promise<string> {
  const keys = await newMemberKeys();
  return formatToken((await addMember(vault, teamName, { name, id: keys.id, role })).invite, keys);
}

/** Marks every secret that the member could read, and resolves to those. */
export async function removeMember(vault: Vault, teamName: string, name: string): Promise<Team["marked"]> {
  const team = await changeMembers(vault, teamName, (state) => {
    const members = state.members.filter((member) => member.name !== name);
    if (members.length === state.members.length) {
      const names = members.map((member) => member.name);
      const hint = suggest(name, names) ?? `\`envy team list ${teamName}\` shows the members`;
      throw new EnvyError("NOT_FOUND", `member${MEMBER_NAME.test(name) ? ` ${name}` : ""}: not found`, hint);
    }
    const realms = remarked(state.realms, ({ key }, { value, mark }) =>
      takesMark(key, value) ? withName(mark, name) : mark,
    );
    return { ...state, members, realms };
  });
  return team.marked.filter(({ mark }) => mark.includes(name));
}

/** Moves the team to the latest format, and gives it the links of its project if that is in `directory`. */
export function upgrade(vault: Vault, name: string, directory: string): Promise<Team> {
  const raised = (team: Team, state: State): State | undefined => {
    requireRole(team, state, "admin", "change the team's format");
    const latest = state.version === VERSION ? state : { ...state, version: VERSION };
    const next = state.project ? latest : withProject(vault, latest, directory);
    return next === state ? undefined : next;
  };
  return withTeam(vault, name, (team, mirror) => amend(vault, team, mirror, raised));
}
