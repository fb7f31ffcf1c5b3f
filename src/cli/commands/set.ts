import { within } from "../../base/errors";
import type { Variables } from "../../base/names";
import { listed } from "../../base/text";
import type { StoredVariables } from "../../base/value";
import { parseReferences, valueFrom } from "../../formats/references/syntax";
import { checkWanted, setVariables } from "../../project/changing/set";
import { command, UsageError } from "../command";
import { refuseSlipsOfSet } from "../hints/set-slips";
import { LAYER_FLAGS, wantedLayerOf } from "../shared/layer-flags";
import { PAIRS_ARGUMENT, parsePairs, takeValues, VALUE_FLAGS } from "../shared/pairs";
import { showWrites } from "../shared/writes";
import { showNotice } from "../terminal/output";

function withReferences(variables: Variables): StoredVariables {
  const marked: StoredVariables = new Map();
  for (const [key, text] of variables) marked.set(key, valueFrom(within(key, () => parseReferences(text))));
  return marked;
}

export default command({
  meta: { name: "set", description: "store values in this project" },
  args: {
    ...LAYER_FLAGS,
    expand: { type: "boolean", description: "take ${NAME} as a reference, which is resolved at each read" },
    ...VALUE_FLAGS,
    force: { type: "boolean", description: "let --generate replace a value, or -e make a name close to another" },
    pairs: { ...PAIRS_ARGUMENT, completes: "project-key" },
  },
  details: [
    "A key is changed in the layer that development gets it from, and a new key goes to the base layer, which every environment has. With -e or --local, the layer is made if need be. NODE_ENV and its like never decide where a value goes.",
    "A bare KEY keeps the value out of shell history: envy asks for it without echo, or reads it from stdin.",
  ],
  examples: [
    "envy set STRIPE_KEY",
    "envy set -e production LOG_LEVEL=warn",
    "envy set --local PORT=4000",
    "envy set --generate SESSION_SECRET",
    "envy set --expand 'DB_URL=postgres://app:${DB_PASS}@${DB_HOST}/app'",
  ],
  async action(args, open) {
    if (args.generate && args.expand) throw new UsageError("--generate makes no references, so it takes no --expand");
    const wanted = { ...wantedLayerOf("set", args), force: args.force };
    const vault = open();
    refuseSlipsOfSet(vault, args.pairs);
    const pairs = parsePairs(args);
    checkWanted(vault, wanted, [...pairs.variables.keys(), ...pairs.bare]);
    const variables = await takeValues(vault, pairs);
    const values = args.expand ? withReferences(variables) : variables;
    const { edits, addresses, isNewEnvironment } = await setVariables(vault, wanted, values, {
      onlyNew: args.generate && !args.force,
    });
    if (isNewEnvironment) showNotice(`made the new environment ${args.env}`);
    await showWrites(vault, edits, addresses);
    const plain = args.expand ? [] : [...variables].filter(([, value]) => /\$\{[A-Z_][A-Z\d_]*[:}]/.test(value));
    if (plain.length > 0) {
      vault.ui.tip(
        `${listed(plain.map(([key]) => key))}: \${…} was stored as plain text; --expand makes it a reference`,
      );
    }
  },
});
