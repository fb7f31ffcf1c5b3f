import { isNoRealm, resolvePath, type Selection } from "../../vault/select";
import { fetchSelected } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { command } from "../command";
import { PROJECT_FLAGS } from "../shared/flags";
import { show } from "../terminal/output";

async function fromProject(vault: Vault, key: string, environment?: string): Promise<string> {
  const { isJob, openJob } = await import("../shared/job");
  if (isJob(vault)) {
    return (await import("../../team/token/reading")).getFromJob(vault.ui, await openJob(vault, environment), key);
  }
  const { currentDirectory } = await import("../../project/finding/place");
  return (await import("../../project/reading/get")).getFromProject(
    vault,
    { directory: currentDirectory(), environment },
    key,
  );
}

async function fromRealm(vault: Vault, path: string): Promise<string> {
  let selection: Selection | undefined;
  const variables = await fetchSelected(vault, (db) => {
    selection = resolvePath(db, path);
    return [selection];
  });
  if (selection?.key !== undefined) return variables.get(selection.key) as string;
  if (/^[A-Z_]/.test(path)) (await import("../hints/set-slips")).noteRealmBeforeKey(vault, path);
  return (await import("../../formats/json")).formatJson(variables);
}

async function fromEither(vault: Vault, word: string): Promise<string> {
  try {
    return await fromRealm(vault, word);
  } catch (error) {
    if (!isNoRealm(error)) throw error;
    const { findProject, keysHere } = await import("../../project/finding/here");
    const hasProject = Boolean(process.env.ENVY_TOKEN || findProject(vault));
    if (word.includes("/") ? !keysHere(vault).includes(word) : !hasProject) throw error;
    return fromProject(vault, word);
  }
}

export default command({
  meta: { name: "get", description: "print a value" },
  args: {
    ...PROJECT_FLAGS,
    n: { type: "boolean", description: "no newline at the end" },
    key: { type: "positional", valueHint: "KEY|realm[/key]", completes: "key-or-path" },
  },
  details: [
    "For a KEY, it prints the value that `envy run` would give. Without -e, a realm of that name comes first, and is printed as JSON.",
  ],
  examples: ["envy get PORT", "envy get -e production DATABASE_URL", "token=$(envy get -n dev/TOKEN)"],
  async action({ env, n, key }, open) {
    const text = await (env === undefined ? fromEither(open(), key) : fromProject(open(), key, env));
    show(n ? text : `${text}\n`);
  },
});
