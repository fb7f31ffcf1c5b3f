/** Removing the files that have moved in. */
import { lstatSync, unlinkSync } from "node:fs";
import { dirname } from "node:path";
import { attempt, EnvyError } from "../../base/errors";
import { readInput } from "../../base/files";
import { listed } from "../../base/text";
import { sameValue } from "../../base/value";
import { fetchStored } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { newestKept } from "./kept";
import { type Leftover, leftoversOf } from "./leftovers";
import type { Moving } from "./move-in";

export interface Consent {
  /** Whether files may go at all. `plain` are those without a warning. */
  toRemove(plain: Moving[]): Promise<boolean>;
  despiteWarning(moving: Moving): Promise<boolean>;
}

export interface Removal {
  removed: Moving[];
  /** They stay, because they have changed since they were read. */
  changed: Moving[];
  /** Removed files whose content is still on the disk, under another name. */
  hardLinked: Moving[];
  leftovers: Leftover[];
}

/** Throws unless the store gives back each value of the file, and the file itself. */
export async function confirmStored(vault: Vault, { file, path, label, realm }: Moving): Promise<void> {
  const stored = await fetchStored(vault, realm);
  const key = await vault.unlock();
  const kept = await vault.read((db) => newestKept(db, key, path));
  const wrong = [...file.variables].flatMap(([name, value]) => (sameValue(stored.get(name), value) ? [] : [name]));
  if (!kept?.content.equals(file.content)) wrong.push("its content");
  if (wrong.length === 0) return;
  const message = `${label}: stays, because the store does not give back ${listed(wrong)}`;
  throw new EnvyError("CONFLICT", message, "run `envy init` again; if that fails too, `envy doctor`");
}

/** Returns how many names the file had: none, and it stays, if it has changed since it was read. */
function removeFile({ file, path, label }: Moving): number {
  return attempt(`cannot remove ${label}`, () => {
    const found = lstatSync(path, { throwIfNoEntry: false });
    if (!found?.isFile() || !readInput(path).equals(file.content)) return 0;
    unlinkSync(path);
    return Math.max(found.nlink, 1);
  });
}

/** A file with a warning goes only on a yes for that very file. */
export async function removeFiles(vault: Vault, files: Moving[], consent: Consent): Promise<Removal> {
  const removal: Removal = { removed: [], changed: [], hardLinked: [], leftovers: [] };
  const plain = files.filter(({ file }) => file.warnings.length === 0);
  if (!(await consent.toRemove(plain))) return removal;
  const chosen = [...plain];
  for (const moving of files)
    if (!plain.includes(moving) && (await consent.despiteWarning(moving))) chosen.push(moving);
  // A question can wait for hours, and the store may have been changed meanwhile.
  for (const moving of chosen) await confirmStored(vault, moving);

  const lastNames = new Map<string, { moving: Moving; names: number }>();
  for (const moving of chosen) {
    const { dev, ino } = lstatSync(moving.path, { bigint: true, throwIfNoEntry: false }) ?? {};
    const names = removeFile(moving);
    (names > 0 ? removal.removed : removal.changed).push(moving);
    if (names > 0) lastNames.set(`${dev} ${ino}`, { moving, names });
  }
  removal.hardLinked = [...lastNames.values()].flatMap(({ moving, names }) => (names > 1 ? [moving] : []));
  for (const [directory, own] of Map.groupBy(removal.removed, ({ path }) => dirname(path))) {
    const files = own.map(({ file }) => file);
    removal.leftovers.push(...leftoversOf(directory, files));
  }
  return removal;
}
