import { renderAddress } from "../../base/names";
import { isTerminal } from "../../base/system";
import { count, listed } from "../../base/text";
import { addKeySlot } from "../../custody/slots";
import { EXAMPLE } from "../../project/example";
import { initProject, type MovedIn } from "../../project/init/init";
import { type Consent, removeFiles } from "../../project/init/removal";
import { BASE } from "../../project/layers";
import { currentDirectory } from "../../project/place";
import type { EnvFile, Survey } from "../../project/survey";
import { variableEdits } from "../../realms/history";
import { realmOf } from "../../vault/select";
import { callerVariable } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { INPUT_FLAGS } from "../files/input";
import { withSlotInputs } from "../shared/slot-inputs";
import { showDone, showNotice } from "../terminal/output";
import { confirm } from "../terminal/prompt";

const namesOf = (files: EnvFile[]): string => listed(files.map(({ name }) => name));

function showMovedIn({ survey, realms, links, edits, exampleKeys }: MovedIn): void {
  for (const { name, variables } of survey.moving) {
    const [keys, realm] = [count(variables.size, "key"), realms.get(name)];
    const isNews = edits.some((edit) => edit.realm === realm);
    showDone(isNews ? `imported ${keys} from ${name} into ${realm}` : `${realm} has the ${keys} of ${name} already`);
  }
  for (const { environment, realms } of links) showDone(`linked ${environment} to ${realms.join(",")}`);
  if (exampleKeys > 0) showDone(`wrote ${EXAMPLE} with ${count(exampleKeys, "key")} and no values`);
}

/** The code goes to stdout, so that must be the terminal too. */
async function offerRecovery(vault: Vault): Promise<void> {
  if (!isTerminal(1) || vault.hasWayBack()) return;
  if (!(await confirm("Make a recovery code, which opens the store if this machine's keychain is lost?"))) return;
  await withSlotInputs(vault, undefined, true, (inputs) => addKeySlot(vault, "recovery", inputs));
}

function consentOf(remove: boolean, asking: boolean): Consent {
  return {
    async toRemove(plain, days) {
      const question = `Remove ${namesOf(plain)}? For ${days} days, \`envy undo --file\` brings a file back.`;
      return remove || (asking && (plain.length === 0 || (await confirm(question))));
    },
    async despiteWarning({ name }) {
      if (asking && (await confirm(`${name} has a warning. Remove it all the same?`, false))) return true;
      showNotice(`${name} stays, because it has a warning; once that is settled, delete it yourself`);
      return false;
    },
  };
}

/** Values that others are running with have changed, so a script is told too. */
function showLaterChanges(directory: string, { edits, home, linked }: MovedIn): void {
  const names = variableEdits(edits).map(renderAddress);
  if (names.length === 0 || (linked.length === 0 && home === directory)) return;
  const where = home === directory ? "" : `, also for the main checkout ${home}`;
  showNotice(`stored from the files: ${listed(names)}${where}; \`envy undo\` reverts that`);
}

function showFindings(vault: Vault, { moving, remarks, notices, mayExpand }: Survey): void {
  for (const remark of remarks) showDone(remark);
  for (const notice of notices) showNotice(notice);
  for (const { name, warnings } of moving) {
    for (const warning of warnings) showNotice(`warning: ${name}: ${warning}`);
  }
  if (mayExpand) {
    vault.ui.tip("if your tools expand $VAR, as Vite and Next.js do, run `envy init --expand --force`");
  }
}

export default command({
  meta: { name: "init", description: "move this project's .env files into envy" },
  args: {
    expand: { ...INPUT_FLAGS.expand, description: "resolve $VAR, ${VAR} and ${VAR:-default}" },
    remove: { type: "boolean", description: "remove the imported files that have no warning, without asking" },
    force: { type: "boolean", description: "when repeating, take the files' values over stored ones that differ" },
    name: { type: "positional", completes: "realm", required: false },
  },
  details: [
    "Imports .env, .env.local, .env.ENV and .env.ENV.local into the realms NAME, NAME:local, NAME:ENV and NAME:ENV:local, and links them for `envy run`. NAME is the directory's unless you give one. Files that git tracks, and examples, stay where they are. If there is no .env.example, it writes one with the keys alone.",
    "Once every value has read back, it offers on a terminal to make a recovery code and to remove the files. `envy undo --file .env` brings one back. It is safe to repeat, and never writes to another project's realm. In another clone, `envy init NAME` links the realms that NAME has.",
  ],
  examples: ["envy init", "envy init --expand --remove shop"],
  async action({ expand, remove, force, name: word }, open) {
    const name = word === "." ? undefined : word;
    if (name !== undefined && /^\.|^[/~]/.test(name)) {
      throw new UsageError("takes a project's name, not a path: it finds the files in the current directory");
    }
    const [directory, vault] = [currentDirectory(), open()];
    const moved = await initProject(vault, directory, {
      name: name === undefined ? undefined : realmOf(name),
      isMeant: word !== undefined,
      expandFrom: expand ? callerVariable : undefined,
      force,
    });
    showMovedIn(moved);
    showLaterChanges(directory, moved);
    if (moved.hidden) {
      showNotice(
        `the links of ${moved.hidden} no longer hold here; if this is no package of its own, run \`envy undo\``,
      );
    }
    showFindings(vault, moved.survey);

    const asking = isTerminal(0) && isTerminal(2);
    if (asking) await offerRecovery(vault);
    const { removed, changed } = await removeFiles(directory, moved.survey.moving, consentOf(remove, asking));
    if (removed.length > 0) showDone(`removed ${namesOf(removed)}`);
    for (const { name } of changed) {
      showNotice(`${name} stays, because it has changed since it was read; run \`envy init\` again`);
    }
    if (moved.ifMoved) showNotice(moved.ifMoved);
    const adding = moved.isEmpty ? `\`envy add ${moved.realms.get(BASE)} KEY\` stores a value, and ` : "";
    vault.ui.tip(`${adding}\`envy run COMMAND\` runs a command with this project's variables`);
  },
});
