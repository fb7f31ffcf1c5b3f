/** What only an admin does. These entries leave the values as the team has them, and the store's as they are. */

import { EnvyError } from "../base/errors";
import type { Address } from "../base/names";
import { suggest } from "../base/suggest";
import type { Vault } from "../vault/vault";
import { membersFault, VERSION } from "./format/header";
import { formatInvite, formatToken, idFault, type MemberKeys, newMemberKeys } from "./format/invites";
import { adminsOf, checkMemberName, hasRole, MEMBER_NAME, type NamedMember, type Role } from "./format/names";
import { keptIn, linksIn } from "./format/project";
import type { State } from "./format/state";
import { withProject } from "./project/clone";
import { reservedIn, withoutReserved } from "./project/supply";
import { hashValue, type Team } from "./record";
import { dangerIn } from "./sync/consent";
import { amend } from "./sync/exchange";
import { withTeam } from "./with-team";

export function requireRole(
  team: Team,
  state: Pick<Team, "members">,
  needed: Exclude<Role, "reader">,
  deed: string,
): void {
  if (hasRole(state.members, team.keys.id, needed)) return;
  throw new EnvyError(
    "INVALID",
    `only ${needed === "admin" ? "an admin" : "a writer"} can ${deed}`,
    `ask ${adminsOf(state.members)}`,
  );
}

/** `change` returns the next state, or nothing if it is as wanted already. */
export function changeMembers(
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
function unacceptedIn(team: Team, { realms, project }: State): Address[] {
  const dangerOf = dangerIn({ theirs: realms, mine: realms, links: linksIn(project), isOwn: () => false });
  return [...realms].flatMap(([realm, keys]) =>
    [...keys]
      .filter(
        ([key, { value }]) => dangerOf({ realm, key }) && team.base.get(realm)?.get(key) !== hashValue(team, value),
      )
      .map(([key]) => ({ realm, key })),
  );
}

/** A new member takes the entry of their invite as an admin's word, so it must have no layer that a writer has slipped in. */
function vouchedFor(team: Team, state: State): State {
  if (!state.project) return state;
  const reserved = [...state.realms.keys()].find(reservedIn(team, state.project, () => undefined));
  if (reserved) {
    const hint = `\`envy team log ${team.name} ${reserved}\` says who shared it, and \`envy team unshare ${team.name} ${reserved}\` takes it out`;
    throw new EnvyError("CONFLICT", `nothing was changed: it has ${reserved}, which a team may not supply`, hint);
  }
  const project = withoutReserved(team, state.project);
  return Bun.deepEquals({ ...project, kept: keptIn(project) }, { ...state.project, kept: keptIn(state.project) })
    ? state
    : { ...state, project };
}

export function requireMember(teamName: string, members: readonly NamedMember[], name: string): NamedMember {
  const found = members.find((member) => member.name === name);
  if (found) return found;
  const names = members.map((member) => member.name);
  const hint = suggest(name, names) ?? `\`envy team list ${teamName}\` shows the members`;
  throw new EnvyError(
    "NOT_FOUND",
    `member${MEMBER_NAME.test(name) ? ` ${name}` : ""}: not found`,
    hint,
    "no-such-member",
  );
}

type Newcomer = Omit<NamedMember, "role"> & { role: Role | undefined };

/** For a member that the team has, it changes the role if one is given. */
function withMember(members: NamedMember[], { name, id, role }: Newcomer): NamedMember[] {
  const known = members.find((member) => member.name === name || member.id === id);
  if (!known) return [...members, { name, id, role: role ?? "writer" }];
  if (known.id !== id) {
    const hint = "choose another name; for a token, `envy team token --replace` makes a new one";
    throw new EnvyError("CONFLICT", `there is a member named ${name} already`, hint);
  }
  if (known.name !== name) throw new EnvyError("CONFLICT", `that id is a member already, named ${known.name}`);
  return members.map((member) => (member === known ? { name, id, role: role ?? known.role } : member));
}

export interface Added {
  team: string;
  role: Role;
  /** The member's invite, or their token. */
  word: string;
  /** What the member takes on the admin's word, although the admin has not accepted it. */
  unaccepted: Address[];
}

/** Changes the members so that `name` is among them. Given all of the member's keys, it makes a token. */
async function admit(
  vault: Vault,
  teamName: string,
  name: string,
  keys: MemberKeys | Pick<MemberKeys, "id">,
  change: (members: NamedMember[], team: Team) => NamedMember[],
): Promise<Added> {
  let unaccepted: Address[] = [];
  const team = await changeMembers(vault, teamName, (state, record) => {
    unaccepted = unacceptedIn(record, state);
    const members = change(state.members, record);
    const vouched = vouchedFor(record, state);
    return Bun.deepEquals(members, state.members) && vouched === state ? undefined : { ...vouched, members };
  });
  const { hash: header, number, commit } = team.pin;
  const start = team.format > 1 && number && commit ? { number, commit } : undefined;
  const invite = { name: team.name, url: team.remote.url, team: team.id, header, start };
  const { role } = requireMember(teamName, team.members, name);
  return { team: teamName, role, unaccepted, word: "seed" in keys ? formatToken(invite, keys) : formatInvite(invite) };
}

export function addMember(vault: Vault, teamName: string, newcomer: Newcomer): Promise<Added> {
  checkMemberName(newcomer.name, "the name comes before the id");
  const fault = idFault(newcomer.id);
  if (fault) {
    throw new EnvyError("INVALID", `the member id ${fault}`, "it is what `envy team id` prints on their machine");
  }
  return admit(vault, teamName, newcomer.name, newcomer, (members) => withMember(members, newcomer));
}

/** Adds a member with new keys, and resolves to the token that holds them. */
export async function addToken(vault: Vault, teamName: string, name: string, role: Role = "reader"): Promise<Added> {
  checkMemberName(name, "choose a name such as ci");
  const keys = await newMemberKeys();
  return admit(vault, teamName, name, keys, (members) => withMember(members, { name, id: keys.id, role }));
}

/** Gives a token new keys in one entry, so that the old token opens nothing from then on. No value is marked. */
export async function replaceToken(vault: Vault, teamName: string, name: string, role?: Role): Promise<Added> {
  const keys = await newMemberKeys();
  return admit(vault, teamName, name, keys, (members, team) => {
    const old = requireMember(teamName, members, name);
    if (old.id === team.keys.id) throw new EnvyError("CONFLICT", `nothing was changed: ${name} is this very store`);
    // A team does not record which members are tokens, and most that are not readers are people.
    if (old.role !== "reader" && role === undefined) {
      const hint = `if ${name} is a token, add --role ${old.role}; \`envy team revoke\` removes a person`;
      throw new EnvyError("CONFLICT", `nothing was changed: ${name} is no reader, and may be a person`, hint);
    }
    return members.map((member) => (member === old ? { name, id: keys.id, role: role ?? old.role } : member));
  });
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
