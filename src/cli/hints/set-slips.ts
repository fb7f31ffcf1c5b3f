/** Mixing up `add`, whose first word is a realm, and `set`, which takes none. */
import { EnvyError } from "../../base/errors";
import { shellWord } from "../../base/text";
import { findProject, keysHere } from "../../project/finding/here";
import { currentDirectory } from "../../project/finding/place";
import { commandFor, type Description } from "../../project/layers";
import { meaningOf } from "../../project/spellings";
import { realmExists } from "../../vault/listing";
import type { Vault } from "../../vault/vault";
import { showHint, showNotice } from "../terminal/output";
import { isLikeKey, mayBeValue } from "./add-slips";

/** The flag that a word such as `production`, `prod` or `local` stands for. */
export function flagMeant({ environments }: Description, word: string): string | undefined {
  if (word === "local") return "--local";
  const environment = [word, meaningOf(word)].find((name) => environments.has(name));
  return environment && `-e ${environment}`;
}

function sayTakenForRealm(realm: string, wasMade: boolean, meant: string): void {
  showNotice(`${realm} was taken for a realm, which this project does not use`);
  showHint(`${wasMade ? "`envy undo` takes that back, and " : ""}${meant}`);
}

/** After `add REALM KEYS` in a project that does not use that realm. Returns whether it was a likely slip. */
export function noteSetMeant(vault: Vault, realm: string, keys: string[], made: boolean): boolean {
  const project = findProject(vault);
  if (!project || project.layers.has(realm)) return false;
  const asKey = isLikeKey(realm) && (made || keys.length === 0);
  // Someone who has long had a realm `dev` knows what it is.
  const flag = (made || project.environments.has(realm)) && flagMeant(project, realm);
  if (!asKey && !flag) return false;
  // In `add TOKEN hunter2`, the second word is a value.
  const words = flag ? [flag, ...(keys.length > 0 && keys.every(isLikeKey) ? keys : ["KEY"])] : [realm];
  sayTakenForRealm(realm, made, `\`envy set ${words.join(" ")}\` stores a value in the project`);
  return true;
}

/** After `edit production` or `edit .env`, where that realm was not there before. */
export function noteEditMeant(vault: Vault, realm: string): void {
  const project = findProject(vault);
  const flag = project && (flagMeant(project, realm.replace(/^\.env\./, "")) ?? (realm.startsWith(".env") && ""));
  if (typeof flag !== "string") return;
  const meant = `\`envy edit${flag.startsWith("-e") ? ` ${flag}` : ""}\` edits the project`;
  sayTakenForRealm(realm, realmExists(vault, realm), meant);
}

/** After `import production FILE` has made that realm. */
export function noteImportMeant(vault: Vault, realm: string, file: string): void {
  const project = findProject(vault);
  const flag = project && !project.layers.has(realm) && flagMeant(project, realm);
  if (flag) sayTakenForRealm(realm, true, `\`envy import ${flag} ${shellWord(file)}\` stores the keys in the project`);
}

/** The realm that `add KEY` has made stands in the way of `get KEY`. */
export function noteRealmBeforeKey(vault: Vault, word: string): void {
  if (!keysHere(vault).includes(word)) return;
  showNotice(`${word} is a realm, which comes before the project's key of that name`);
  showHint(`\`envy get -e development ${word}\` prints the key, and \`envy drop ${word}\` removes the realm`);
}

/** `set production KEY=value` and `set KEY value` would ask for a key of that name. */
export function refuseSlipsOfSet(vault: Vault, words: string[]): void {
  const [first = "", second] = words;
  const project = second !== undefined && !isLikeKey(first) && findProject(vault);
  if (project) {
    const flag = flagMeant(project, first);
    if (flag) throw new EnvyError("INVALID", `${first} is no key`, `it needs its flag: envy set ${flag} KEY`);
    if (realmExists(vault, first)) {
      const layer = project.layers.get(first);
      const meant = layer
        ? commandFor("set", layer, "KEY", { directory: currentDirectory(), top: project.directory })
        : `\`envy add ${shellWord(first)} KEY\``;
      throw new EnvyError("INVALID", `${first} is a realm, and set takes none`, `${meant} writes to it`);
    }
  }
  const at = words.findIndex((word, i) => i > 0 && !/^[\w.-]+=/.test(word) && mayBeValue(word, words, ""));
  if (at >= 0) {
    const hint = "write KEY=value, or give only the key and be asked; if it is a key, put it first";
    throw new EnvyError("INVALID", `pair ${at + 1}: looks like a value without its key`, hint);
  }
}
