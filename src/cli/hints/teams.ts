import { EnvyError, unlessRefused } from "../../base/errors";
import { adminsOf } from "../../team/format/names";
import { sharedInLastChange, teamOf } from "../../team/shared-realms";
import { realmExists } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { showHint, showNotice } from "../terminal/output";

/** After a change whose effect on a team is easy to miss. */
export function noteForTeams(vault: Vault, deed: "undo" | "erase" | "remove", realms: string[]): void {
  for (const realm of new Set(realms)) {
    const team = teamOf(vault, realm);
    if (team === undefined) continue;
    if (!realmExists(vault, realm)) {
      showNotice(
        `team ${team} still has realm ${realm}, and the next sync holds it; \`envy team unshare ${team} ${realm}\` takes it out`,
      );
    } else if (deed === "undo") {
      showNotice(
        `the next sync sends this reversal to team ${team}, or holds ${realm} if it is now as before it was shared`,
      );
    }
    if (deed === "erase")
      showNotice(
        `warning: the git history of team ${team} keeps what was sent, and so does its mirror here; change the secret itself`,
      );
  }
}

/** For a person who has just written to realms that a team may have. */
export function tipOfSync(vault: Vault): void {
  for (const [realm, team] of sharedInLastChange(vault))
    vault.ui.tip(`${realm} is shared with team ${team}; \`envy sync\` sends this`);
}

export function warnOfPersonal(realms: string[]): void {
  for (const realm of realms.filter((name) => name.endsWith(":local"))) {
    showNotice(`warning: by its name, members will take ${realm} for their own, and put personal values in it`);
  }
}

/** After an environment has got a team of its own. That has worked, whatever becomes of this. */
export async function keepFromBase(vault: Vault): Promise<void> {
  const { tellKept } = await import("../../team/own-team");
  const project = (await import("../shared/team-names")).projectHere(vault);
  try {
    if (project) await tellKept(vault, project);
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
    showNotice(`warning: ${error.message}`);
    showHint("until a writer there runs `envy team share`, its members and jobs may get the base under that name");
  }
}

/** The hint for an environment that was kept from this store, with the names of the admins if they can be read unasked. */
export async function whomToAsk(vault: Vault, hint: string | undefined): Promise<string | undefined> {
  const { teamsOfProject } = await import("../../team/project/choose");
  const { projectHere } = await import("../shared/team-names");
  const teams = await unlessRefused(() => vault.unlock(true).then(() => teamsOfProject(vault, projectHere(vault))));
  return teams?.[0] ? `ask ${adminsOf(teams[0].members)}: ${hint}` : hint;
}
