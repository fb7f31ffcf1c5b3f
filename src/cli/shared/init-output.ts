/** What `init` says. It speaks of files, environments and keys, so that nobody needs to know a realm's name. */
import { isAbsolute, join } from "node:path";
import { BASE, environmentOf, linkCommand } from "../../base/env-files";
import { pathFrom } from "../../base/paths";
import { isTerminal } from "../../base/system";
import { count, listed, shellWord } from "../../base/text";
import { isGone } from "../../project/finding/gone";
import type { MovedIn } from "../../project/init/init";
import type { Moving } from "../../project/init/move-in";
import type { Removal } from "../../project/init/removal";
import type { Survey } from "../../project/init/survey";
import { UNKNOWN } from "../../project/loaders/table";
import { EXAMPLE } from "../../project/reading/example";
import { variableEdits } from "../../realms/history";
import { showDone, showHint, showIndented, showNotice } from "../terminal/output";

export const labelsOf = (files: Moving[]): string => listed(files.map(({ label }) => label));

export function showMovedIn(top: string, { parts, files, edits, environments, examples }: MovedIn): void {
  for (const { file, label, realm } of files) {
    const keys = count(file.variables.size, "key");
    const isNews = edits.some((edit) => edit.realm === realm);
    showDone(isNews ? `imported ${keys} from ${label}` : `envy has the ${keys} of ${label} already`);
  }
  for (const [i, { directory, pkg }] of parts.entries()) {
    const { name, root, loader } = pkg;
    const isOnFiles = pkg.way === "files";
    const read = loader === UNKNOWN || isOnFiles ? "" : `, read as ${loader.name} reads them`;
    if (i === 0)
      showDone(`${root ? "package" : "project"} ${name} has the environments ${listed(environments)}${read}`);
    else if (isOnFiles)
      showDone(`package ${pathFrom(top, directory)} gets its files and the root's, for ${loader.name} to read`);
    else showDone(`package ${pathFrom(top, directory)} has the project's variables under its own${read}`);
  }
  for (const { directory, keys } of examples) {
    showDone(`wrote ${pathFrom(top, join(directory, EXAMPLE))} with ${count(keys, "key")} and no values`);
  }
}

/** Values that others are running with have changed, so a script is told too. */
function showLaterChanges({ parts, files, edits }: MovedIn): void {
  const [{ directory, pkg, linked }] = parts;
  const names = files.flatMap(({ realm, label }) => {
    const keys = variableEdits(edits).flatMap((edit) => (edit.realm === realm ? [edit.key] : []));
    return keys.length > 0 ? [`${listed(keys)} from ${label}`] : [];
  });
  if (names.length === 0 || (linked.length === 0 && pkg.directory === directory)) return;
  const where = pkg.directory === directory ? "" : `, also for the main checkout ${pkg.directory}`;
  showNotice(`stored ${listed(names, "; ")}${where}; \`envy undo\` reverts that`);
}

/** A tracked file never moves in. A variable wins over it, so its secrets can move by themselves. */
function showHowToMoveSecrets(directory: string, { tracked, moving, way }: Survey): void {
  for (const [file, secrets] of tracked) {
    if (secrets.length === 0 && (file !== BASE || moving.length > 0)) continue;
    const environment = environmentOf(file);
    const flags = [directory && `-C ${shellWord(directory)} --base`, environment && `-e ${environment}`];
    const command = ["envy set", ...flags.filter(Boolean), ...(secrets.length > 0 ? secrets : ["KEY"])].join(" ");
    const how =
      way === "files"
        ? "put their lines into a file that git ignores and your loader reads, and run `envy init` again"
        : `store them with \`${command}\`, and delete their lines there`;
    const text = `to move only the secrets of ${file}, ${how}`;
    if (secrets.length > 0) showHint(`${text}; change any that was committed`);
    else if (isTerminal(2)) showHint(text);
  }
}

export function showFindings(top: string, moved: MovedIn): void {
  showLaterChanges(moved);
  if (moved.hidden) {
    showNotice(`the links of ${moved.hidden} no longer hold here; if this is no project of its own, run \`envy undo\``);
  }
  for (const { directory, survey, pkg, reordered } of moved.parts) {
    const where = directory === top ? "" : `in ${pathFrom(top, directory)}: `;
    for (const [environment, realms] of reordered) {
      showNotice(`${where}${environment}: the files now count in the order of ${pkg.loader.name}`);
      // A link is no change that `undo` would revert.
      const flag = pkg.directory === top ? "" : ` --directory ${shellWord(pkg.directory)}`;
      showHint(`to go back: \`${linkCommand(environment)}${flag} ${realms.join(",")}\``);
    }
    for (const remark of survey.remarks) showDone(where + remark);
    for (const notice of survey.notices) showNotice(where + notice);
    showHowToMoveSecrets(pathFrom(top, directory), survey);
  }
  for (const { file, label } of moved.files)
    for (const warning of file.warnings) showNotice(`warning: ${label}: ${warning}`);
}

/** A script that expects variables must learn that there are none, so that is said also without a terminal. */
export function showWays(top: string, { parts, files }: MovedIn, wasAsked: boolean): void {
  const chosen = parts.filter(({ survey, pkg }) => pkg.way === "files" && survey.isNewWay);
  const names = chosen.map(({ directory }) => pathFrom(top, directory) || "the root");
  const where = parts.length > 1 ? `in ${listed(names)}, ` : "";
  const readers = listed(
    [...new Set(chosen.map(({ pkg }) => pkg.loader.name))].filter((name) => name !== UNKNOWN.name),
  );
  const serves = `${where}\`envy run\` serves the files for ${readers || UNKNOWN.name} to read, and sets no variables`;
  if (chosen.length > 0 && wasAsked) showDone(serves);
  else if (chosen.length > 0) showNotice(`${serves}; \`envy init --variables\` changes that`);
  else if (wasAsked && parts[0].pkg.way !== "files") showDone("`envy run` sets the variables, and serves no files");
  if (files.some(({ file, pkg }) => pkg.way === undefined && file.warnings.length > 0)) {
    showHint("after `envy init --files`, your loader reads the files itself, and gets just what it got before");
  }
}

export function showRemoval(top: string, { removed, changed, hardLinked, leftovers }: Removal): void {
  if (removed.length > 0) showDone(`removed ${labelsOf(removed)}`);
  for (const { label } of changed)
    showNotice(`${label} stays, because it has changed since it was read; run \`envy init\` again`);
  for (const { label } of hardLinked) {
    showNotice(`${label} had a hard link, so its plaintext is still on the disk under another name`);
  }
  for (const { path, keys } of leftovers) {
    const what = keys
      ? `has your value of ${listed(keys)} too; if that is a real secret, take it out there and change it`
      : "seems to be a copy, and still has plaintext; delete it if you do not need it";
    showNotice(`${pathFrom(top, path)} ${what}`);
  }
}

export function showWhatIsLeft(
  top: string,
  { parts, left, isEmpty, ifMoved, sameOrigin, missed, advice, source }: MovedIn,
): void {
  if (left.length > 0) {
    const packages = listed(left.map((directory) => pathFrom(top, directory)));
    showNotice(`left the .env files of ${packages}; \`envy init --recursive\` takes in every package`);
  }
  if (sameOrigin) {
    showNotice(`this is a clone of the repository of project ${sameOrigin.name}, which is in ${sameOrigin.directory}`);
    showHint(
      `to use that project's values here, run ${isEmpty ? "" : "`envy undo` and then "}\`envy init ${sameOrigin.name}\``,
    );
  } else if (ifMoved) showNotice(ifMoved);
  if (source && isAbsolute(source.directory) && isGone(source.directory)) {
    showDone(
      `it was in ${source.directory}; \`envy link --remove --directory ${shellWord(source.directory)}\` forgets that place`,
    );
  }
  const flag = parts.length > 1 ? " --recursive" : "";
  for (const { message, command, condition } of missed)
    showNotice(`${message}; \`${command}${flag}\` brings them in${condition}`);
  for (const { path, problem, lines } of advice) {
    showNotice(`${pathFrom(top, path)}: ${problem}:`);
    showIndented(lines);
  }
}
