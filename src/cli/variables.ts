/** The answer to `envy/config`: the whole environment that `envy run --optional` would give, as JSON pairs. */
import { listed } from "../base/text";
import { childEnvironment, identity } from "../exec/environment";
import { RUN_VARIABLE } from "../exec/outer-run";
import { currentDirectory } from "../project/finding/place";
import { openForRun } from "../project/reading/variables";
import { decide, describeForInner } from "../realms/launch";
import { openVault } from "./session";
import { showJson, showNotice } from "./terminal/output";

export async function showVariables(): Promise<undefined> {
  const vault = openVault("config");
  const source = await openForRun(vault, { directory: currentDirectory() }, true);
  const added = new Map<string, string>();
  const dropped = new Set(source?.run?.outer?.keys);
  if (source) {
    const decided = decide(source, { callerWins: true });
    const { variables, kept, files, differing } = decided;
    if (differing.length > 0) showNotice(`${listed(differing)}: already set to another value, which wins`);
    // A file of this envy's own would be gone before it could be read, so those of an outer run stay.
    for (const key of files) dropped.delete(identity(key));
    for (const [key, value] of variables) if (!kept.has(key) && !files.includes(key)) added.set(key, value);
    added.set(RUN_VARIABLE, (await describeForInner(vault, source, decided, new Map())) as string);
  }
  showJson(Object.entries(childEnvironment(added, false, dropped).variables));
}
