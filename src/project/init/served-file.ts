/** Moving in a file that is to be served. Its loader gets its text back, so it does not matter how envy reads a line. */
import { unlessRefused, within } from "../../base/errors";
import { listed } from "../../base/text";
import { hasReferences, type StoredVariables } from "../../base/value";
import { splitFile, textOfFile } from "../../formats/outline/file";
import { fileOfStored, type LoadedFile, type Reading, readFile } from "../loaders/read";
import type { Loader } from "../loaders/table";
import { valuesOfServed } from "../write-back/take-in";
import { fileOf } from "../write-back/text";
import type { EnvFile } from "./survey";

/** It refuses only what is no text. */
export async function readForServing(name: string, content: Buffer, reading: Reading): Promise<LoadedFile> {
  const file = reading.dialect && (await unlessRefused(() => readFile(name, content, reading)));
  return file ?? fileOfStored(name, await within(name, () => valuesOfServed(content, reading.loader)));
}

/** A file in UTF-16, or one of JSON, would come back as other bytes. */
export async function warningsOfServing({ content, variables }: EnvFile, loader: Loader): Promise<string[]> {
  const served = await fileOf([splitFile(textOfFile(content), variables)], loader);
  return served.content.equals(content) ? [] : ["envy cannot serve it as it is written, only as plain dotenv lines"];
}

/** For a package that changes from files to variables. */
export function noticesOfUnserving(layers: Iterable<StoredVariables>): string[] {
  const keys = [...layers].flatMap((variables) =>
    [...variables].flatMap(([key, value]) => (!hasReferences(value) && /\$[\w{]/.test(value) ? key : [])),
  );
  const what = "has a $, which is now plain text; if your loader expanded it, store it anew with `envy set --expand`";
  return keys.length > 0 ? [`warning: ${listed([...new Set(keys)])}: ${what}`] : [];
}
