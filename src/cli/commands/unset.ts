import { checkKey } from "../../base/names";
import { mention } from "../../base/text";
import { unsetVariables } from "../../project/changing/set";
import { command } from "../command";
import { LAYER_FLAGS, wantedLayerOf } from "../shared/layer-flags";
import { showWrites } from "../shared/writes";
import { showHint, showNotice } from "../terminal/output";

export default command({
  meta: { name: "unset", description: "remove keys from this project" },
  args: {
    ...LAYER_FLAGS,
    key: { type: "positional", valueHint: "KEY", completes: "project-key", multiple: true },
  },
  details: [
    "A key is dropped from the layer that development gets it from, unless a flag names another. A notice says if a lower layer now shows through, or if the key was not there. `envy undo` brings it back.",
  ],
  examples: ["envy unset OLD_TOKEN", "envy unset -e production LOG_LEVEL", "envy unset --local PORT"],
  async action(args, open) {
    const wanted = wantedLayerOf("unset", args);
    const vault = open();
    const { edits, absent } = await unsetVariables(vault, wanted, [...new Set(args.key.map(checkKey))]);
    await showWrites(vault, edits);
    for (const { key, hint } of absent) {
      showNotice(`nothing to unset: ${mention(key)} is not there`);
      if (hint) showHint(hint);
    }
  },
});
