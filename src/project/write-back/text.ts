/** From layers to the file that a loader reads. What envy knows of loaders is loaded only if a value needs it. */
import { hasReferences, type Value } from "../../base/value";
import { formatFile, formatMerged, type LayerText } from "../../formats/outline/file";
import { DOTENV_KEY } from "../../formats/read/statements";
import { dissenters, PLAIN, spellDotenv } from "../../formats/write/dotenv";
import type { Loader } from "../loaders/table";

/** Whether loaders disagree on envy's own spelling of this value. Some expand a `$` even between single quotes. */
export function isDisputed(key: string, value: string): boolean {
  return /\$[\w{]/.test(value) || dissenters(key, value).length > 0;
}

/**
 * One layer gives its own file, and several give one with their merged values. `unsure` has the keys that were set in
 * envy, and that the loader may read otherwise. Those that no dotenv file can hold are among them, and are left out.
 */
export async function fileOf(layers: LayerText[], loader: Loader): Promise<{ content: Buffer; unsure: string[] }> {
  const unsure: string[] = [];
  const spelled = new Map<Value, string | undefined>();
  for (const [key, layer] of new Map(layers.flatMap((one) => Array.from(one.variables.keys(), (key) => [key, one])))) {
    const value = layer.variables.get(key) as Value;
    if (!DOTENV_KEY.test(key)) unsure.push(key);
    else if (layer.spellings.has(key) || (!hasReferences(value) && PLAIN.test(value))) continue;
    else if (loader.dialect) {
      const { spellingFor } = await import("./spelling");
      const sure = await spellingFor(value, loader);
      if (sure === undefined) unsure.push(key);
      spelled.set(value, sure ?? (await spellingFor(value, loader, "probably")));
    } else if (hasReferences(value) || isDisputed(key, value)) unsure.push(key);
  }
  const writable = layers.map((layer) => ({
    ...layer,
    variables: new Map([...layer.variables].filter(([key]) => DOTENV_KEY.test(key))),
  }));
  const options = { spell: (value: Value) => spelled.get(value) ?? spellDotenv(value) };
  const text = layers.length === 1 ? formatFile(writable[0] as LayerText, options) : formatMerged(writable, options);
  return { content: Buffer.from(text), unsure };
}
