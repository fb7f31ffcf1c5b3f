import { count } from "../../base/text";
import { transfer } from "../../realms/copy";
import { takenNames } from "../../team/status";
import { renderSelection } from "../../vault/select";
import { type Command, command } from "../command";
import { noteForTeams } from "../hints/teams";
import { showDone } from "../terminal/output";
import { FORCE_FLAG } from "./flags";
import { noteHidden } from "./writes";

/** `copy` and `move` differ only in whether the source stays. */
export function transferCommand(name: "copy" | "move", description: string, examples: string[]): Command {
  return command({
    meta: { name, description },
    args: {
      force: FORCE_FLAG,
      source: { type: "positional", completes: "path" },
      destination: { type: "positional", completes: "path" },
    },
    details: [
      "A realm goes to a realm, and is merged into one that exists. A key goes to realm/key, or under its own name to a realm. If a different value is in the way, nothing is changed without --force.",
    ],
    examples,
    async action({ force, source, destination }, open) {
      const vault = open();
      // Such a realm makes way for the team's, which the links are to get.
      const taken = name === "move" ? await takenNames(vault) : [];
      const { keys, from, target } = await transfer(vault, name, source, destination, force, taken);
      showDone(`${name === "copy" ? "copied" : "moved"} ${count(keys.length, "key")} to ${renderSelection(target)}`);
      // A realm that is moved takes its links along, so nothing hides it that did not before.
      if (name === "copy" || target.key !== undefined) noteHidden(vault, target.realm, keys);
      if (name === "move") noteForTeams(vault, "remove", [from]);
      if (taken.includes(from)) vault.ui.tip(`links still name ${from}; \`envy sync\` now brings the team's`);
    },
  });
}
