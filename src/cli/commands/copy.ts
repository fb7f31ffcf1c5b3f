import { hasReferences } from "../../base/value";
import { setVariables } from "../../project/changing/set";
import { checkEnvironment, currentDirectory } from "../../project/finding/place";
import { phraseOf } from "../../project/layers";
import { storedIn } from "../../project/reading/stored-value";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { FORCE_FLAG, PROJECT_FLAGS } from "../shared/flags";
import { REALM_TRANSFER, transferRealm } from "../shared/transfer";
import { showWrites } from "../shared/writes";
import { showNotice } from "../terminal/output";

async function copyKey(vault: Vault, key: string, from: string, to: string, force: boolean): Promise<undefined> {
  const directory = currentDirectory();
  const { value, spelling, layer } = await storedIn(vault, directory, checkEnvironment(from), key);
  const wanted = { directory, environment: checkEnvironment(to) };
  const written = await setVariables(vault, wanted, new Map([[key, value]]), { onlyNew: !force, spelling });
  if (written.isNewEnvironment) showNotice(`made the new environment ${to}`);
  await showWrites(vault, written.edits, written.addresses);
  if (layer.isLocal) showNotice(`${key} came from ${phraseOf(layer)}, which is personal; the copy is not`);
  if (hasReferences(value)) vault.ui.tip(`${key} keeps its references, which now read the values of ${to}`);
}

export default command({
  meta: { name: "copy", description: "copy a key to another environment, or copy a realm or its key" },
  args: {
    env: { ...PROJECT_FLAGS.env, multiple: true, description: "twice: the environment to copy from, and then to" },
    C: PROJECT_FLAGS.C,
    force: FORCE_FLAG,
    source: { type: "positional", completes: "key-or-path" },
    destination: { type: "positional", completes: "path", required: false },
  },
  details: [
    "With -e, the value goes into the second environment's own layer, as `envy set -e` would put it.",
    REALM_TRANSFER,
  ],
  examples: ["envy copy SENTRY_DSN -e staging -e production", "envy copy dev staging", "envy copy dev/TOKEN ci"],
  async action({ env, force, source, destination }, open) {
    const [from, to, third] = env;
    if (from === undefined && destination !== undefined)
      return transferRealm(open(), "copy", source, destination, force);
    if (from === undefined || to === undefined || third !== undefined || destination !== undefined) {
      throw new UsageError("give a KEY with -e FROM -e TO, or else a source and a destination");
    }
    return copyKey(open(), source, from, to, force);
  },
});
