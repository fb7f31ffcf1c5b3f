import { EnvyError } from "../../base/errors";
import { inputName } from "../../base/files";
import { count } from "../../base/text";
import { NO_VARIABLES } from "../../formats/read/parsed";
import { listKeys } from "../../vault/listing";
import { realmOf } from "../../vault/select";
import { putVariables } from "../../vault/update";
import { command } from "../command";
import { INPUT_FLAGS, loadInput, showWarnings } from "../files/input";
import { renderTally } from "../shared/tally";
import { noteHidden } from "../shared/writes";
import { showDone } from "../terminal/output";

export default command({
  meta: { name: "write", description: "bring a .env, JSON, YAML or age file IN to a realm" },
  args: {
    clear: { type: "boolean", description: "replace the realm instead of merging into it" },
    ...INPUT_FLAGS,
    realm: { type: "positional", completes: "realm" },
    file: { type: "positional", completes: "file" },
  },
  details: [
    "The file - is stdin. Values are stored as written: 007 and 1.10 are not retyped, and $ is text unless --expand is given. If any line cannot be read, nothing is stored.",
    "A Kubernetes Secret is told by itself. Nothing in a file is ever run. Heed the warnings before you delete the file: they name the lines that its own reader may take otherwise.",
  ],
  examples: [
    "envy import dev .env",
    "envy import --clear prod config.yaml",
    `echo '{"PORT":8080}' | envy import dev -`,
  ],
  async action(args, open) {
    const realm = realmOf(args.realm);
    const vault = open();
    const input = await loadInput(vault, args.file, args);
    if (input.blank && args.clear && listKeys(vault, realm).length > 0) {
      const why = `${inputName(args.file)}: has no variables, so --clear would empty realm ${realm}`;
      throw new EnvyError("INVALID", why, `check the file; if that is meant, give it the line "${NO_VARIABLES}"`);
    }
    showWarnings(input);
    const edits = await putVariables(vault, "write", realm, input.variables, args.clear);
    showDone(`imported ${count(input.variables.size, "key")} into ${realm}${renderTally(edits)}`);
    noteHidden(vault, realm, input.variables.keys());
  },
});
