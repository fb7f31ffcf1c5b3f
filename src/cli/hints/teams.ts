import { listed } from "../../base/text";
import { currentDirectory } from "../../project/finding/place";
import { sharedInLastChange, teamOf } from "../../team/shared-realms";
import { realmExists } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { showNotice } from "../terminal/output";
import { isDue } from "./reminder";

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

const AGAIN_AFTER_MS = 7 * 24 * 60 * 60 * 1000;

/** A sync sends no new realm and no link by itself. Some are meant to stay here, so this is not said each time. */
export async function tipOfSharing(vault: Vault, team: string): Promise<void> {
  const { unsharedAt } = await import("../../team/sharing");
  const { realms = [], hasLinks } = (await unsharedAt(vault, team, currentDirectory())) ?? {};
  const lacking = listed([...realms, ...(hasLinks ? ["the links as they are here"] : [])]);
  if (!lacking || !isDue(`${vault.path}\nshare ${team}`, AGAIN_AFTER_MS, Bun.hash(lacking).toString())) return;
  vault.ui.tip(`team ${team} does not have ${lacking}; \`envy team share ${team}\` sends that`);
}
