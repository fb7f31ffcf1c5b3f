/**
 * What a command that has failed was probably meant to be. A word is repeated only if it is the name of a file, a realm
 * or a key, since any other may be a value.
 */
import { statSync } from "node:fs";
import type { Reason } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { suggest } from "../../base/suggest";
import { mention, shellWord } from "../../base/text";
import { NO_UI } from "../../base/ui";
import { findProject, keysHere } from "../../project/finding/here";
import { currentDirectory } from "../../project/finding/place";
import type { Description } from "../../project/layers";
import { layerNamesAt } from "../../project/reading/changes";
import { environmentsHere } from "../../project/reading/variables";
import { listKeys, realmExists } from "../../vault/listing";
import { isFlag } from "../args";
import { defaultVault } from "../session";
import { howToJoin } from "../shared/team-news";
import { flagMeant } from "./set-slips";

interface Attempt {
  /** The command's name, as it was typed. */
  name: string;
  /** The words after it that are no flags. */
  words: string[];
  flags: string[];
  /** The program that was not found, if that is the failure. */
  program: string;
}

/** The reasons of failure that a slip leads to, and the hint if this attempt is that slip. */
type Guess = [Reason[], (attempt: Attempt) => string | false];

const isFile = (word = ""): boolean => Boolean(statSync(word, { throwIfNoEntry: false })?.isFile());
const isRealm = (word = ""): boolean => realmExists(defaultVault(NO_UI), word.split(",")[0] as string);
const isCommand = (word = ""): boolean => Bun.which(word.split(" ")[0] as string) !== null;
const realmOr = (word: string | undefined): string => (word && isRealm(word) ? word : "REALM");

const NO_REALM: Reason[] = ["no-such-realm", "bad-realm-name"];

const fileBeforeRealm: Guess = [
  ["missing-argument", "unreadable-file", ...NO_REALM],
  ({ name, words: [first = "", second] }) =>
    isFile(first) &&
    !isFile(second) &&
    !isRealm(first) &&
    `the realm comes first: envy ${name} ${realmOr(second)} ${shellWord(first)}`,
];

const fileWithoutRealm: Guess = [
  ["missing-argument"],
  ({ name, words: [file = ""] }) =>
    /^\.env($|\.)/.test(file) &&
    isFile(file) &&
    `\`envy init\` moves this project's .env files in; for one file, the realm comes first: envy ${name} REALM ${shellWord(file)}`,
];

const keyApart: Guess = [
  ["extra-argument"],
  ({ name, words: [realm = "", key] }) => {
    if (key === undefined || !isRealm(realm)) return false;
    const known = listKeys(defaultVault(NO_UI), realm).includes(key);
    return `a key follows its realm after a slash: envy ${name} ${shellWord(`${realm}/${known ? key : "KEY"}`)}`;
  },
];

const pairBeforeRealm: Guess = [
  ["bad-realm-name"],
  ({ words: [first = ""] }) => first.includes("=") && "the realm comes first: envy add REALM KEY=value",
];

const fileAsPair: Guess = [
  ["bad-pair", "bad-stdin"],
  ({ words: [realm, file = "", ...more] }) =>
    more.length === 0 && isFile(file) && `a file goes in with: envy import ${realmOr(realm)} ${shellWord(file)}`,
];

const valueApart: Guess = [
  ["bad-pair"],
  ({ words: [realm, key = "", value] }) =>
    value !== undefined &&
    /^[\w.-]+$/.test(key) &&
    `join a key and its value with =, or give only the key and be asked: envy add ${realmOr(realm)} KEY=value`,
];

const fileWithoutFlag: Guess = [
  NO_REALM,
  ({ words }) => {
    const file = words.find((word) => isFile(word) && !isRealm(word));
    if (!file || words.length !== 2) return false;
    return `a file needs its flag: envy diff ${realmOr(words.find((word) => word !== file))} --file ${shellWord(file)}`;
  },
];

const maskApart: Guess = [
  ["no-such-realm", "no-such-command"],
  ({ words, flags, program }) =>
    (program || words[0]) === "secrets" &&
    flags.some((flag) => /^--?mask$/.test(flag)) &&
    "that flag takes its word after =: --mask=secrets",
];

const plainApart: Guess = [
  ["no-such-command"],
  ({ flags, program }) =>
    program === "plain" &&
    flags.some((flag) => /^--?files$/.test(flag)) &&
    "that flag takes its word after =: --files=plain",
];

const commandBeforeRealm: Guess = [
  ["missing-argument", ...NO_REALM],
  ({ words: [first] }) =>
    !isRealm(first) &&
    isCommand(first) &&
    "the realm comes first: envy exec REALM COMMAND; in a linked project, `envy run COMMAND` needs none",
];

const onlyAssignments: Guess = [
  ["no-such-command"],
  ({ words, program }) =>
    /^\w+=/.test(program) && program === words.at(-1) && "a command must follow KEY=value; `envy set` stores a value",
];

const shellLine: Guess = [
  ["no-such-command"],
  ({ name, words: [realm], program }) =>
    /\s/.test(program) &&
    `give the command and its arguments as separate words; for a shell's line: envy ${name === "run" ? name : `exec ${realmOr(realm)}`} sh -c '…'`,
];

const environmentWithoutFlag: Guess = [
  ["no-such-command"],
  ({ words: [first, second], program }) =>
    second !== undefined &&
    program === first &&
    environmentsHere(defaultVault(NO_UI)).includes(first) &&
    `an environment needs its flag: envy run -e ${first} COMMAND`,
];

const realmForRun: Guess = [
  ["no-such-command", "no-link"],
  ({ words: [first = "", second] }) =>
    second !== undefined &&
    !isCommand(first) &&
    isRealm(first) &&
    `run takes no realm; to name one, use: envy exec ${mention(first)} COMMAND`,
];

const packageScript: Guess = [
  ["no-such-command"],
  ({ program }) =>
    /^[\w:-]+$/.test(program) &&
    isFile("package.json") &&
    "a script or a tool of package.json needs its package manager: envy run npm run SCRIPT, or envy run npx TOOL",
];

const inProject = (): Description | undefined => findProject(defaultVault(NO_UI));

/** `-e production` for `production` or `prod`, in a project that has it. */
function environmentFlag(word = ""): string | undefined {
  const project = inProject();
  return project && word !== "local" ? flagMeant(project, word) : undefined;
}

const addForSet: Guess = [
  ["bad-realm-name", "missing-argument", "unknown-flag"],
  ({ words: [first], flags }) => {
    const flag = flags.find((flag) => /^(-e|--env|--local|--expand)$/.test(flag));
    const isSlip = flag || (flags.length === 0 && (first === undefined || first.includes("=")));
    const words = flag ? `${flag}${/^--?e(nv)?$/.test(flag) ? " ENV" : ""} ` : "";
    return Boolean(isSlip && inProject()) && `in a project, set needs no realm: envy set ${words}KEY=value`;
  },
];

const dropForUnset: Guess = [
  NO_REALM,
  ({ words: [key = ""], flags }) => {
    const vault = defaultVault(NO_UI);
    if (!keysHere(vault).includes(key)) return false;
    if (!flags.some((flag) => /^--?forever/.test(flag)))
      return `in a project, unset needs no realm: envy unset ${shellWord(key)}`;
    const realms = [...vault.read((db) => layerNamesAt(db, currentDirectory())).keys()].filter((realm) =>
      listKeys(vault, realm).includes(key),
    );
    const commands = realms.map((realm) => `envy drop --forever ${shellWord(`${realm}/${key}`)}`);
    return `to erase it from each layer of this project, which cannot be undone: ${commands.join(" && ")}`;
  },
];

const environmentAsWord: Guess = [
  ["extra-argument", "missing-argument", ...NO_REALM],
  ({ name, words }) => {
    const flags = words.flatMap((word) => (isRealm(word) ? [] : (environmentFlag(word.split("/")[0]) ?? [])));
    if (flags.length === 0) return false;
    const meant = name === "list" ? "status" : name;
    return `an environment needs its flag: envy ${meant} ${flags.slice(0, name === "diff" ? 2 : 1).join(" ")}${name === "get" ? " KEY" : ""}`;
  },
];

const environmentAfterFile: Guess = [
  ["unreadable-file"],
  ({ name, words: [file = "", word] }) => {
    const flag = isFile(file) && !isRealm(word) && environmentFlag(word);
    return Boolean(flag) && `an environment needs its flag: envy ${name} ${flag} ${shellWord(file)}`;
  },
];

const copyWithoutFlags: Guess = [
  ["extra-argument", ...NO_REALM],
  ({ words: [key = "", ...rest] }) => {
    const [from, to] = rest.length > 1 ? rest : [DEFAULT_ENVIRONMENT, ...rest];
    const flags = `${environmentFlag(from) ?? "-e FROM"} ${environmentFlag(to) ?? "-e TO"}`;
    return (
      keysHere(defaultVault(NO_UI)).includes(key) &&
      `an environment needs its flag: envy copy ${shellWord(key)} ${flags}`
    );
  },
];

const mistypedKey: Guess = [NO_REALM, ({ words: [key = ""] }) => suggest(key, keysHere(defaultVault(NO_UI))) ?? false];

const fileWithoutEnvironment: Guess = [
  NO_REALM,
  ({ name, words: [file = "", more] }) =>
    more === undefined &&
    /^\.|\.(env|json|ya?ml)$/.test(file) &&
    inProject() !== undefined &&
    `\`envy ${name} --files\` writes the project's files back; for all layers in one file: envy ${name} -e ${DEFAULT_ENVIRONMENT} ${shellWord(file)}`,
];

const setOutside: Guess = [
  ["no-link"],
  ({ name, words: [first = ""] }) => {
    const realm = [first, first.replace(/\/[^/]*$/, "")].find(isRealm);
    if (realm === undefined) return false;
    return `${name} is for a project; for a realm, use: envy ${name === "set" ? `add ${realm} KEY` : `drop ${realm}/KEY`}`;
  },
];

const editOutside: Guess = [["no-link"], () => "`envy edit REALM` edits a realm, and `envy init` makes this a project"];

const notInvited: Guess = [["no-link"], () => howToJoin(defaultVault(NO_UI), currentDirectory()) ?? false];

const GUESSES: Record<string, Guess[]> = {
  write: [fileWithoutRealm, environmentAfterFile, fileBeforeRealm],
  read: [environmentAsWord, fileWithoutEnvironment, fileBeforeRealm],
  get: [keyApart, environmentAsWord],
  list: [keyApart, environmentAsWord],
  drop: [keyApart, dropForUnset],
  history: [keyApart],
  undo: [environmentAsWord],
  copy: [copyWithoutFlags],
  move: [mistypedKey],
  status: [environmentAsWord],
  check: [environmentAsWord],
  set: [setOutside],
  unset: [setOutside],
  edit: [editOutside],
  add: [addForSet, pairBeforeRealm, fileAsPair, valueApart],
  diff: [environmentAsWord, fileWithoutFlag],
  exec: [maskApart, commandBeforeRealm, onlyAssignments, shellLine],
  run: [maskApart, plainApart, environmentWithoutFlag, realmForRun, shellLine, onlyAssignments, packageScript],
};

/** `command` is the command's own name, and `typed` all the words after `envy`. */
export function guessMeaning(
  command: string,
  [name = "", ...typed]: string[],
  { reason, command: program = "" }: { reason: Reason | undefined; command?: string },
): string | undefined {
  const attempt = { name, words: typed.filter((word) => !isFlag(word)), flags: typed.filter(isFlag), program };
  try {
    for (const [reasons, guess] of [...(GUESSES[command] ?? []), notInvited]) {
      const hint = reason && reasons.includes(reason) && guess(attempt);
      if (hint) return hint;
    }
  } catch {
    // A store or a path that cannot be looked at leaves the first error as it is.
  }
  return undefined;
}
