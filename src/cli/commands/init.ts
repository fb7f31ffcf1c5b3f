import { HISTORY_DAYS } from "../../base/change";
import { isTerminal } from "../../base/system";
import { addKeySlot } from "../../custody/slots";
import { currentDirectory } from "../../project/finding/place";
import { initProject } from "../../project/init/init";
import { type Consent, removeFiles } from "../../project/init/removal";
import { teamOf } from "../../team/shared-realms";
import { realmOf } from "../../vault/select";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { labelsOf, showFindings, showMovedIn, showRemoval, showWays, showWhatIsLeft } from "../shared/init-output";
import { withSlotInputs } from "../shared/slot-inputs";
import { howToJoin } from "../shared/team-news";
import { renderUnshared, unsharedHere } from "../shared/team-unshared";
import { showHint, showNotice } from "../terminal/output";
import { confirm } from "../terminal/prompt";

/** The code goes to stdout, so that must be the terminal too. */
async function offerRecovery(vault: Vault): Promise<void> {
  if (!isTerminal(1) || vault.hasWayBack()) return;
  if (!(await confirm("Make a recovery code, which opens the store if this machine's keychain is lost?"))) return;
  await withSlotInputs(vault, undefined, true, (inputs) => addKeySlot(vault, "recovery", inputs));
}

function consentOf(remove: boolean, asking: boolean): Consent {
  return {
    async toRemove(plain) {
      const question = `Remove ${labelsOf(plain)}? For ${HISTORY_DAYS} days, \`envy undo --file\` brings a file back.`;
      return remove || (asking && (plain.length === 0 || (await confirm(question))));
    },
    async despiteWarning({ label }) {
      if (asking && (await confirm(`${label} has a warning. Remove it all the same?`, false))) return true;
      showNotice(`${label} stays, because it has a warning; once that is settled, delete it yourself`);
      return false;
    },
  };
}

export default command({
  meta: { name: "init", description: "move this project's .env files into envy" },
  args: {
    recursive: { type: "boolean", description: "take in every package of a monorepo too" },
    remove: { type: "boolean", description: "remove the imported files that have no warning, without asking" },
    files: { type: "boolean", description: "have `envy run` serve the files, for a loader that reads them itself" },
    variables: { type: "boolean", description: "have `envy run` set variables" },
    expand: { type: "boolean", description: "keep $VAR and ${VAR} as references, also if the loader is not known" },
    force: { type: "boolean", description: "when repeating, take the files' values over stored ones that differ" },
    reread: { type: "boolean", unlisted: true },
    name: { type: "positional", completes: "realm", required: false },
  },
  details: [
    "Imports .env, .env.local, .env.ENV and .env.ENV.local, so that `envy run` gives your app the values that its own loader gave it. Files that git tracks, and examples, stay where they are. If there is no .env.example, it writes one with the keys alone.",
    "Once every value has read back, it offers on a terminal to make a recovery code and to remove the files. `envy undo --file .env` brings one back. It ends with the lines that you still have to change.",
    "NAME is the directory's name unless you give one. In another clone, after renaming the directory, or after `envy restore`, `envy init NAME` takes the project up again.",
  ],
  examples: ["envy init", "envy init --recursive --remove", "envy init shop"],
  async action({ recursive, remove, files, variables, expand, force, reread, name: word }, open) {
    if (word !== undefined && word !== "." && /^\.|^[/~]/.test(word)) {
      throw new UsageError("takes a project's name, not a path: it finds the files in the current directory");
    }
    if (reread && (remove || force)) throw new UsageError("--reread takes neither --remove nor --force");
    if (files && variables) throw new UsageError("--files and --variables contradict each other");
    const [top, vault] = [currentDirectory(), open()];
    const name = word === undefined || word === "." ? undefined : realmOf(word);
    const moved = await initProject(vault, top, {
      name,
      isMeant: word !== undefined,
      recursive,
      expand,
      force,
      reread,
      way: files ? "files" : variables ? "variables" : undefined,
    });
    showMovedIn(top, moved);
    showFindings(top, moved);
    showWays(top, moved, files || variables);
    if (moved.parts.some(({ survey, pkg }) => survey.isNewWay && teamOf(vault, pkg.name))) {
      showHint("`envy team share` gives this way to the team too");
    }
    if (reread && moved.files.length === 0) showNotice("nothing to reread: envy keeps no file of this directory");
    if (moved.parts.some(({ survey }) => survey.mayExpand)) {
      vault.ui.tip(`if your app expands $VAR, run \`envy init --expand ${reread ? "--reread" : "--force"}\``);
    }
    const asking = isTerminal(0) && isTerminal(2);
    if (asking && !reread) await offerRecovery(vault);
    if (!reread) showRemoval(top, await removeFiles(vault, moved.files, consentOf(remove, asking)));
    showWhatIsLeft(top, moved);
    for (const line of renderUnshared(vault, (await unsharedHere(vault)).teams)) showNotice(line);
    const joining = moved.isEmpty && howToJoin(vault, top);
    const adding = moved.isEmpty ? "`envy set KEY` stores a value, and " : "";
    const given = moved.parts[0].pkg.way === "files" ? "files; `envy run` alone opens a shell" : "variables";
    if (joining) showHint(joining);
    else vault.ui.tip(`${adding}\`envy run COMMAND\` runs a command with this project's ${given}`);
  },
});
