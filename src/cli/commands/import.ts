import { basename } from "node:path";
import { environmentOf, isLayer, isLocal } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { inputName } from "../../base/files";
import { count, shellWord } from "../../base/text";
import { NO_VARIABLES } from "../../formats/read/parsed";
import { setVariables, type WantedLayer } from "../../project/changing/set";
import { findProject } from "../../project/finding/here";
import { listKeys, realmExists } from "../../vault/listing";
import { realmOf } from "../../vault/select";
import { putVariables } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { command, UsageError, type Values } from "../command";
import { INPUT_FLAGS, loadInput, showWarnings } from "../files/input";
import { noteImportMeant } from "../hints/set-slips";
import { LAYER_FLAGS, wantedLayerOf } from "../shared/layer-flags";
import { renderTally } from "../shared/tally";
import { noteHidden, showWrites } from "../shared/writes";
import { showDone, showNotice } from "../terminal/output";

/** `envy import .env.production` would give production's values to every environment. */
function refuseOtherLayer(file: string, { environment, local, base }: WantedLayer): void {
  const name = basename(file);
  const flags = isLayer(name) ? [environmentOf(name) && `-e ${environmentOf(name)}`, isLocal(name) && "--local"] : [];
  if (environment !== undefined || local || base || !flags.some(Boolean)) return;
  const hint = `\`envy import ${flags.filter(Boolean).join(" ")} ${shellWord(file)}\` stores it in its own layer, and --base in the one that all share`;
  throw new EnvyError("INVALID", `${name} is named for one layer, and no flag says where it goes`, hint);
}

async function importIntoProject(
  vault: Vault,
  file: string,
  args: Values<typeof LAYER_FLAGS & typeof INPUT_FLAGS> & { clear: boolean },
): Promise<undefined> {
  const wanted = wantedLayerOf("import", args);
  const isForProject = args.env !== undefined || args.local || args.base || !realmExists(vault, file);
  if (!isForProject || (args.env === undefined && !findProject(vault))) {
    throw new UsageError("missing file; only a project needs no realm before it", "missing-argument");
  }
  if (args.clear) throw new UsageError("--clear is for a realm; `envy edit` drops keys of a project");
  refuseOtherLayer(file, wanted);
  const input = await loadInput(vault, file, args);
  showWarnings(input);
  const { edits, addresses, isNewEnvironment } = await setVariables(vault, wanted, input.variables, {
    command: "import",
  });
  if (isNewEnvironment) showNotice(`made the new environment ${args.env}`);
  if (addresses.length === 0) showNotice(`${inputName(file)}: has no variables`);
  await showWrites(vault, edits, addresses);
  if (isLayer(basename(file))) vault.ui.tip("`envy init` takes in the project's own files as your loader reads them");
}

export default command({
  // The Go tool called it `write`, and the hints for mistakes know it by that name.
  meta: { name: "write", description: "bring a .env, JSON, YAML or age file IN to this project or a realm" },
  args: {
    ...LAYER_FLAGS,
    clear: { type: "boolean", description: "replace the realm instead of merging into it" },
    ...INPUT_FLAGS,
    realm: { type: "positional", completes: "realm", required: false },
    file: { type: "positional", completes: "file" },
  },
  details: [
    "Without a realm, the keys go into this project, as `envy set` would put them.",
    "The file - is stdin. Values are stored as written: 007 and 1.10 are not retyped, and $ is text unless --expand is given. If any line cannot be read, nothing is stored.",
    "A Kubernetes Secret is told by itself. Nothing in a file is ever run. Heed the warnings before you delete the file: they name the lines that its own reader may take otherwise.",
  ],
  examples: [
    "envy import -e production prod.json",
    "envy import dev .env",
    "envy import --clear prod config.yaml",
    `echo '{"PORT":8080}' | envy import dev -`,
  ],
  async action(args, open) {
    if (args.realm === undefined) return importIntoProject(open(), args.file, args);
    if (args.env !== undefined || args.local || args.base)
      throw new UsageError("give a realm or a layer's flag, not both");
    const realm = realmOf(args.realm);
    const vault = open();
    const isNew = !realmExists(vault, realm);
    const input = await loadInput(vault, args.file, args);
    if (input.blank && args.clear && listKeys(vault, realm).length > 0) {
      const why = `${inputName(args.file)}: has no variables, so --clear would empty realm ${realm}`;
      throw new EnvyError("INVALID", why, `check the file; if that is meant, give it the line "${NO_VARIABLES}"`);
    }
    showWarnings(input);
    const edits = await putVariables(vault, "write", realm, input.variables, { clear: args.clear });
    showDone(`imported ${count(input.variables.size, "key")} into ${realm}${renderTally(edits)}`);
    noteHidden(vault, realm, input.variables.keys());
    if (isNew) noteImportMeant(vault, realm, args.file);
  },
});
