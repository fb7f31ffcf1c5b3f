import { unlessRefused } from "../../base/errors";
import { adminsOf } from "../../team/format/names";
import { teamOf, teamsInLastChange } from "../../team/shared-realms";
import { realmExists } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { showHint, showNotice } from "../terminal/output";

/** After a change whose effect on a team is easy to miss. */
export function noteForTeams(vault: Vault, deed: "undo" | "erase" | "remove", realms: string[]): void {
  for (const [team, own] of Map.groupBy(new Set(realms), (realm) => teamOf(vault, realm))) {
    if (team === undefined) continue;
    const gone = own.filter((realm) => !realmExists(vault, realm));
    for (const realm of gone) {
      const unsharing = `\`envy team unshare ${team} ${realm}\``;
      showNotice(`team ${team} still has realm ${realm}, and the next sync holds it; ${unsharing} takes it out`);
    }
    if (deed === "undo" && gone.length < own.length) {
      showNotice(
        `the next sync sends this reversal to team ${team}, or holds it if it goes back to before the sharing`,
      );
    }
    if (deed === "erase") {
      showNotice(
        `warning: the git history of team ${team} keeps what was sent, and so does its mirror here; change the secret itself`,
      );
    }
  }
}

/** For a person who has just written to realms that a team may have. */
export function tipOfSync(vault: Vault): void {
  for (const team of teamsInLastChange(vault)) vault.ui.tip(`\`envy sync\` sends this to team ${team}`);
}

/** After an environment has got a team of its own. That has worked, whatever becomes of this. */
export async function keepFromBase(vault: Vault): Promise<void> {
  const { tellKept } = await import("../../team/own-team");
  const project = (await import("../shared/team-names")).projectHere(vault);
  if (!project) return;
  await unlessRefused(
    () => tellKept(vault, project),
    ({ message }) => {
      showNotice(`warning: ${message}`);
      showHint("until a writer there runs `envy team share`, its members and jobs may get the base under that name");
    },
  );
}

/** The hint for an environment that was kept from this store, with the names of the admins if they can be read unasked. */
export async function whomToAsk(vault: Vault, hint: string | undefined): Promise<string | undefined> {
  const { teamsOfProject } = await import("../../team/project/choose");
  const { projectHere } = await import("../shared/team-names");
  const teams = await unlessRefused(() => vault.unlock(true).then(() => teamsOfProject(vault, projectHere(vault))));
  return teams?.[0] ? `ask ${adminsOf(teams[0].members)}: ${hint}` : hint;
}
