import { EnvyError, within } from "../../base/errors";
import { inputName, readInput } from "../../base/files";
import { count } from "../../base/text";
import { parseBolt } from "../../migrate/bolt";
import { findGoKey, parseGoKey } from "../../migrate/key";
import { findGoStore } from "../../migrate/place";
import { openGoStore } from "../../migrate/records";
import { merge } from "../../realms/merge";
import { command } from "../command";
import { readText } from "../files/key-text";
import { FORCE_FLAG } from "../shared/flags";
import { onDiffering, showMerged } from "../shared/merging";
import { showNotice } from "../terminal/output";

export default command({
  meta: { name: "migrate", description: "bring over the store of the Go tool matt4biz/envy" },
  args: {
    from: {
      type: "string",
      valueHint: "FILE",
      completes: "file",
      description: "its envy.db, if not in the config directory",
    },
    "key-file": {
      type: "string",
      valueHint: "FILE",
      completes: "file",
      description: "its secret key, if not in the keychain; - is stdin",
    },
    force: FORCE_FLAG,
    skip: { type: "boolean", description: "leave out, by name, what differs or cannot be brought over" },
  },
  details: [
    "Every realm comes over in one change, with its modified times. The Go tool's store is only read, and running this twice is safe.",
  ],
  examples: ["envy migrate", "envy migrate --from old/envy.db --key-file key.txt"],
  async action(args, open) {
    const vault = open();
    const path = args.from ?? findGoStore(vault);
    if (path === undefined) {
      throw new EnvyError("NOT_FOUND", "the Go tool's store was not found", "name its envy.db with --from");
    }
    const bytes = readInput(path);
    const file = within(inputName(path), () => parseBolt(bytes));
    const key = args["key-file"]
      ? parseGoKey(await readText(args["key-file"], "--key-file"))
      : await findGoKey(vault.access);
    const { problems, ...incoming } = await openGoStore(file, key, vault.ui);
    for (const problem of problems) showNotice(args.skip ? `skipped: ${problem}` : problem);
    if (problems.length > 0 && !args.skip) {
      const hint = "mend them with the Go tool, or use --skip to bring over the rest";
      throw new EnvyError(
        "INVALID",
        `nothing was changed: ${count(problems.length, "problem")} in ${inputName(path)}`,
        hint,
      );
    }
    showMerged(await merge(vault, "migrate", incoming, onDiffering(args)));
  },
});
