/** Arguments that the team commands share. */
import { ROLES } from "../../team/format/names";

export const TEAM = { type: "positional", valueHint: "TEAM", completes: "team" } as const;

export const REALMS = { type: "positional", multiple: true, completes: "realm" } as const;

export const ROLE_FLAG = { type: "string", valueHint: "ROLE", choices: ROLES, description: ROLES.join(", ") } as const;
