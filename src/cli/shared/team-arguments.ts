/** Arguments that the team commands share. */

import { loginName } from "../../base/paths";
import { listed } from "../../base/text";
import { currentDirectory } from "../../project/finding/place";
import { MEMBER_NAME, ROLES } from "../../team/format/names";
import { teamHere } from "../../team/project/choose";
import { listTeams } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { UsageError } from "../command";
import { PROJECT_FLAGS } from "./flags";

/** The flags and the first positional of a command for one team. */
export const TEAM = {
  ...PROJECT_FLAGS,
  env: { ...PROJECT_FLAGS.env, description: "the team that has this environment, such as production" },
  team: { type: "positional", valueHint: "TEAM", completes: "team", required: false },
} as const;

export const REALMS = { type: "positional", multiple: true, completes: "realm" } as const;

export const ROLE_FLAG = { type: "string", valueHint: "ROLE", choices: ROLES, description: ROLES.join(", ") } as const;

interface Named {
  team: string | undefined;
  env: string | undefined;
}

/** The team that is named, or else the project's. */
export function teamMeant(vault: Vault, { team, env }: Named): string {
  if (team !== undefined && env !== undefined) throw new UsageError("give the team's name or -e, and not both");
  const name = team ?? teamHere(vault, currentDirectory(), env);
  if (name !== undefined) return name;
  const teams = listTeams(vault);
  const known = teams.length > 0 ? ` (${listed(teams)})` : "";
  throw new UsageError(
    `missing an argument: outside a project, the team's name${known} comes first`,
    "missing-argument",
  );
}

/** For a command that works on all teams, unless it is told of one. */
export function teamIfAny(vault: Vault, named: Named): string | undefined {
  return named.env === undefined ? named.team : teamMeant(vault, named);
}

/** Where more words may follow: in a project, a first word that is no team's name is one of them. */
export function teamAndRest(vault: Vault, { team, env }: Named, rest: string[]): [team: string, rest: string[]] {
  const isNoName = team !== undefined && (env !== undefined || !listTeams(vault).includes(team));
  const here = isNoName && teamHere(vault, currentDirectory(), env);
  return here ? [here, [team, ...rest]] : [teamMeant(vault, { team, env }), rest];
}

/** In `unshare shop`, the word is the team's name, and not the realm of the same name. */
export function refuseTeamAlone(vault: Vault, { team }: Pick<Named, "team">, [word]: string[], missing: string): void {
  if (team !== undefined || !listTeams(vault).includes(word as string)) return;
  throw new UsageError(`missing ${missing}`, "missing-argument");
}

/** This store's name in a new team, unless it is given another. */
export function usualMemberName(): string {
  const login = loginName(process.env);
  return MEMBER_NAME.test(login) ? login : "admin";
}
