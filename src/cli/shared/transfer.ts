/** `copy` and `move` of a realm or its key. They differ only in whether the source stays. */
import { count } from "../../base/text";
import { transfer } from "../../realms/copy";
import { takenNames } from "../../team/status";
import { renderSelection } from "../../vault/select";
import type { Vault } from "../../vault/vault";
import { noteForTeams } from "../hints/teams";
import { showDone } from "../terminal/output";
import { noteHidden } from "./writes";

export const REALM_TRANSFER =
  "A realm goes to a realm, and is merged into one that exists. A realm's key goes to realm/key, or under its own name to a realm. If a different value is in the way, nothing is changed without --force.";

export async function transferRealm(
  vault: Vault,
  name: "copy" | "move",
  source: string,
  destination: string,
  force: boolean,
): Promise<undefined> {
  // A realm whose name a team has taken is moved to make way for the team's, so its links keep the name.
  const taken = name === "move" ? await takenNames(vault) : [];
  const { keys, from, target } = await transfer(vault, name, source, destination, force, taken);
  showDone(`${name === "copy" ? "copied" : "moved"} ${count(keys.length, "key")} to ${renderSelection(target)}`);
  // A realm that is moved takes its links along, so nothing hides it that did not before.
  if (name === "copy" || target.key !== undefined) noteHidden(vault, target.realm, keys);
  if (name === "move") noteForTeams(vault, "remove", [from]);
  if (taken.includes(from)) vault.ui.tip(`links still name ${from}; \`envy sync\` now brings the team's`);
}
