/** Storing what a command has written to the files that it was served. */
import type { Database } from "bun:sqlite";
import type { Edit } from "../../base/change";
import { hasReferences, type StoredVariables, type Value } from "../../base/value";
import { type LayerText, splitFile, textOfFile, valuesIn } from "../../formats/outline/file";
import { sealText } from "../../realms/comments";
import { readLayers } from "../../realms/layer-text";
import { applyDraft, type ChangeCommand, type Draft, type NewComments } from "../../store/changes";
import { checkValue, type NewValue, sealSpellings, sealValues } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { readValues } from "../loaders/read";
import type { Loader } from "../loaders/table";
import { fileOf } from "./text";

export interface EditedFile {
  /** The layer that the file stands for, or the layers that were merged into it. */
  realms: string[];
  loader: Loader;
  content: Buffer;
  /** What the command was given. Without it, the file is compared with what its layers have now. */
  served?: Buffer;
  /** The realm for a changed key of a merged file, if that is not the last one. */
  realmOf?(key: string): string;
}

/**
 * What a served file's lines mean for `envy get`. No line is refused. Where the loader's reading is not known, `${NAME}`
 * is a reference, since nearly all loaders expand it, but `pa$sword` stays text.
 */
export async function valuesOfServed(content: Buffer, loader: Loader): Promise<StoredVariables> {
  const texts = valuesIn(textOfFile(content));
  const loaded = await readValues(loader, content, !loader.dialect);
  const chosen = (key: string, text: string): Value => {
    const value = loaded.get(key) ?? text;
    return loader.dialect || (hasReferences(value) && !/\$(?!\{)/.test(text)) ? value : text;
  };
  return new Map(Array.from(texts, ([key, text]) => [key, chosen(key, text)]));
}

async function layerOf(content: Buffer, loader: Loader): Promise<LayerText> {
  return splitFile(textOfFile(content), await valuesOfServed(content, loader));
}

function writtenIn({ variables, spellings }: LayerText, key: string): Value | undefined {
  return spellings.get(key) ?? variables.get(key);
}

/**
 * One change for all the files. A key that was removed or emptied keeps its value and is among `spared`, because
 * `cp .env.example .env` is a common step in setting a project up. `makingLayers` is asked after `realmOf`.
 */
export function takeIn(
  vault: Vault,
  command: ChangeCommand,
  files: EditedFile[],
  makingLayers: (db: Database) => Draft = () => ({}),
): Promise<{ edits: Edit[]; spared: string[] }> {
  return vault.writeSealed(async (db, dataKey) => {
    const entries = new Map<string, NewValue>();
    const comments: NewComments = new Map();
    const spared = new Set<string>();
    for (const { realms, loader, content, served, realmOf } of files) {
      const layers = [...(await readLayers(vault, db, realms)(dataKey)).values()];
      const last = realms.at(-1) as string;
      const before = await layerOf(served ?? (await fileOf(layers, loader)).content, loader);
      const after = await layerOf(content, loader);
      for (const [key, value] of before.variables) {
        if (!after.variables.has(key) || (value !== "" && after.variables.get(key) === "")) spared.add(key);
      }
      for (const [key, value] of after.variables) {
        const isEmptied = value === "" && layers.some(({ variables }) => variables.get(key));
        if (isEmptied || writtenIn(before, key) === writtenIn(after, key)) continue;
        const realm = realmOf?.(key) ?? last;
        entries.set(`${realm}\n${key}`, { realm, key, value, spelling: after.spellings.get(key) });
      }
      if (realms.length === 1 && after.outline !== before.outline)
        comments.set(last, await sealText(dataKey, last, after.outline));
    }
    entries.forEach(checkValue);
    const changed = await sealValues(vault, db, dataKey, [...entries.values()], "overwrite");
    // A loader may read `a$b` and `'a$b'` differently, so new quotes are a change too.
    const put = [...changed.put, ...(await sealSpellings(db, dataKey, [...entries.values()]))];
    return () => ({ edits: applyDraft(db, command, { ...makingLayers(db), put, comments }), spared: [...spared] });
  });
}
