import { EnvyError } from "../../base/errors";

/** A team's name becomes part of its branch's name, so it has only characters that git allows there. */
export const TEAM_NAME = /^[A-Za-z0-9][\w-]{0,63}$/;
export const MEMBER_NAME = /^[\p{L}\p{N}][\p{L}\p{N}_.@+-]{0,63}$/u;

/** Each may do what those before it may. */
export const ROLES = ["reader", "writer", "admin"] as const;
export type Role = (typeof ROLES)[number];

export interface Member {
  id: string;
  role: Role;
}

export interface NamedMember extends Member {
  name: string;
}

export function hasRole(members: readonly Member[], id: string, needed: Role): boolean {
  return members.some((member) => member.id === id && ROLES.indexOf(member.role) >= ROLES.indexOf(needed));
}

export function checkTeamName(name: string): void {
  if (TEAM_NAME.test(name)) return;
  throw new EnvyError("INVALID", "a team's name is up to 64 letters, digits, _ and -", "the order is TEAM URL realm");
}

export function checkMemberName(name: string, hint: string): void {
  if (MEMBER_NAME.test(name)) return;
  throw new EnvyError("INVALID", "a member's name is up to 64 letters, digits and _ . @ + -", hint);
}

export function upgradeHint(name: string): string {
  return `once every member and CI job has envy 0.3.0 or later, an admin can run \`envy team upgrade ${name}\``;
}

/** For a hint, as in "ask laptop or desktop". */
export function adminsOf(members: readonly NamedMember[]): string {
  return members.flatMap(({ name, role }) => (role === "admin" ? [name] : [])).join(" or ");
}
