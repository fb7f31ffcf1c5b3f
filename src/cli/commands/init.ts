import { EnvyError } from "../../base/errors";
import { renderAddress } from "../../base/names";
import { isTerminal } from "../../base/system";
import { count, listed } from "../../base/text";
import { addKeySlot } from "../../custody/slots";
import { EXAMPLE, keysOfRealms, writeExample } from "../../project/example";
import { confirmStored, fetchImported, type MovedIn, moveIn, removeFile } from "../../project/init";
import { BASE } from "../../project/layers";
import { currentDirectory, DEFAULT_ENVIRONMENT, findPlace, hintIfMoved } from "../../project/place";
import { type EnvFile, type Survey, survey } from "../../project/survey";
import { variableEdits } from "../../realms/history";
import { HISTORY_DAYS } from "../../store/changes";
import { realmOf } from "../../vault/select";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { fromEnvironment, INPUT_FLAGS } from "../files/input";
import { withSlotInputs } from "../shared/slot-inputs";
import { showDone, showNotice } from "../terminal/output";
import { confirm } from "../terminal/prompt";

const namesOf = (files: EnvFile[]): string => listed(files.map(({ name }) => name));

function showMovedIn(files: EnvFile[], { realms, links, edits }: MovedIn): void {
  for (const { name, variables } of files) {
    const [keys, realm] = [count(variables.size, "key"), realms.get(name)];
    const isNews = edits.some((edit) => edit.realm === realm);
    showDone(isNews ? `imported ${keys} from ${name} into ${realm}` : `${realm} has the ${keys} of ${name} already`);
  }
  for (const { environment, realms } of links) showDone(`linked ${environment} to ${realms.join(",")}`);
}

/** The code goes to stdout, so that must be the terminal too. */
async function offerRecovery(vault: Vault): Promise<void> {
  if (!isTerminal(1) || vault.hasWayBack()) return;
  if (!(await confirm("Make a recovery code, which opens the store if this machine's keychain is lost?"))) return;
  await withSlotInputs(vault, undefined, true, (inputs) => addKeySlot(vault, "recovery", inputs));
}

/** A file with a warning goes only on a yes that was typed for that very file. */
async function chooseForRemoval(files: EnvFile[], remove: boolean, asking: boolean): Promise<EnvFile[]> {
  const plain = files.filter(({ warnings }) => warnings.length === 0);
  const question = `Remove ${namesOf(plain)}? For ${HISTORY_DAYS} days, \`envy undo --file\` brings a file back.`;
  const agreed = remove || (asking && (plain.length === 0 || (await confirm(question))));
  if (!agreed) return [];
  const chosen = [...plain];
  for (const file of files.filter(({ warnings }) => warnings.length > 0)) {
    if (asking && (await confirm(`${file.name} has a warning. Remove it all the same?`, false))) chosen.push(file);
    else showNotice(`${file.name} stays, because it has a warning; once that is settled, delete it yourself`);
  }
  return chosen;
}

function removeAll(directory: string, files: EnvFile[]): void {
  const removed = files.filter((file) => removeFile(directory, file));
  if (removed.length > 0) showDone(`removed ${namesOf(removed)}`);
  for (const { name } of files.filter((file) => !removed.includes(file))) {
    showNotice(`${name} stays, because it has changed since it was read; run \`envy init\` again`);
  }
}

/** Values that others are running with have changed, so a script is told too. */
function showLaterChanges(directory: string, { edits, home, isRepeat }: MovedIn): void {
  const names = variableEdits(edits).map(renderAddress);
  if (names.length === 0 || (!isRepeat && home === directory)) return;
  const where = home === directory ? "" : `, also for the main checkout ${home}`;
  showNotice(`stored from the files: ${listed(names)}${where}; \`envy undo\` reverts that`);
}

function showFindings(vault: Vault, { moving, remarks, notices }: Survey, expanding: boolean): void {
  for (const remark of remarks) showDone(remark);
  for (const notice of notices) showNotice(notice);
  for (const { name, warnings } of moving) {
    // The warnings were written for `import`, which has the flag that some of them name.
    const inFull = warnings.map((warning) => warning.replace(/--format \w+( --expand)?/, "`envy import $&`"));
    for (const warning of inFull) showNotice(`warning: ${name}: ${warning}`);
  }
  const hasDollar = ({ variables }: EnvFile): boolean => [...variables.values()].some((value) => value.includes("$"));
  if (!expanding && moving.some((file) => file.warnings.length > 0 && hasDollar(file))) {
    vault.ui.tip("if your tools expand $VAR, as Vite and Next.js do, run `envy init --expand --force`");
  }
}

function addExample(vault: Vault, directory: string, { links }: MovedIn): void {
  const realms = links.find(({ environment }) => environment === DEFAULT_ENVIRONMENT)?.realms ?? [];
  const keys = vault.read((db) => keysOfRealms(db, realms));
  const written = writeExample(directory, keys);
  if (written > 0) showDone(`wrote ${EXAMPLE} with ${count(written, "key")} and no values`);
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
    const project = name === undefined ? undefined : realmOf(name);
    const expansion = expand
      ? { imported: await fetchImported(vault, directory), environment: fromEnvironment }
      : undefined;
    const found = await survey(directory, expansion);
    const files = found.moving;
    const above = vault.read((db) => findPlace(db, directory))?.directory ?? directory;
    if (above !== directory && files.length === 0 && word === undefined) {
      const message = `nothing was changed: there is no .env file here, and the links of ${above} hold already`;
      throw new EnvyError("CONFLICT", message, "for a package with variables of its own, run `envy init .`");
    }
    const moved = await moveIn(vault, { directory, name: project, survey: found }, force);
    for (const file of files) await confirmStored(vault, directory, file, moved.realms.get(file.name) as string);
    showMovedIn(files, moved);
    addExample(vault, directory, moved);
    showLaterChanges(directory, moved);
    if (above !== directory) {
      showNotice(`the links of ${above} no longer hold here; if this is no package of its own, run \`envy undo\``);
    }
    showFindings(vault, found, expand);

    const asking = isTerminal(0) && isTerminal(2);
    if (asking) await offerRecovery(vault);
    removeAll(directory, await chooseForRemoval(files, remove, asking));
    const isEmpty = vault.read((db) => keysOfRealms(db, [...moved.realms.values()])).size === 0;
    const ifMoved = isEmpty && name === undefined && vault.read(hintIfMoved);
    if (ifMoved) showNotice(ifMoved);
    const adding = isEmpty ? `\`envy add ${moved.realms.get(BASE)} KEY\` stores a value, and ` : "";
    vault.ui.tip(`${adding}\`envy run COMMAND\` runs a command with this project's variables`);
  },
});
