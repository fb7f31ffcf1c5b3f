import { count } from "../../base/text";
import { variableEdits } from "../../realms/history";
import { realmExists } from "../../vault/listing";
import { realmOf } from "../../vault/select";
import { putVariables } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { noteSetMeant } from "../hints/set-slips";
import { PAIRS_ARGUMENT, parsePairs, takeValues, VALUE_FLAGS } from "../shared/pairs";
import { renderTally } from "../shared/tally";
import { noteHidden } from "../shared/writes";
import { showDone, showHint, showNotice } from "../terminal/output";

function sayNoKey(vault: Vault, realm: string, made: boolean): void {
  showNotice(`stored no key: ${made ? `made the empty realm ${realm}` : `realm ${realm} is as it was`}`);
  // Other commands take realm/key, but here that is a realm, as it was for the Go tool.
  const [, parent = "", key = ""] = /^(.+)\/([^/]+)$/.exec(realm) ?? [];
  const meantAsKey = /^[A-Z_\d]+$/.test(key) || realmExists(vault, parent);
  showHint(
    `for a value, write \`envy add ${meantAsKey ? parent : realm} KEY\`; for a file, \`envy import ${realm} FILE\``,
  );
}

export default command({
  meta: { name: "add", description: "store variables in a realm" },
  args: {
    ...VALUE_FLAGS,
    force: { type: "boolean", description: "with --generate, replace a key that exists" },
    realm: { type: "positional", completes: "realm" },
    pairs: { ...PAIRS_ARGUMENT, completes: "key", required: false },
  },
  details: [
    "Creates the realm if need be, overwrites the given keys and leaves the rest. White space around a value is trimmed.",
    "A bare KEY keeps the value out of shell history. On a terminal, envy asks for each without echo. Otherwise one is read from stdin: a single line loses its line ending, and several lines are kept exactly.",
  ],
  examples: [
    "envy add dev TOKEN",
    "envy add dev HOST=localhost PORT=5432",
    "envy add dev TLS_KEY < key.pem",
    "envy add --generate dev SESSION_SECRET",
  ],
  async action(args, open) {
    const realm = realmOf(args.realm);
    const pairs = parsePairs(args, realm);
    if (args.force && !args.generate) throw new UsageError("--force is for --generate");
    const vault = open();
    const variables = await takeValues(vault, pairs);
    // A random value must not replace a real one by accident.
    const edits = await putVariables(vault, "add", realm, variables, { onlyNew: args.generate && !args.force });
    const made = edits.length > variableEdits(edits).length;
    const keys = [...variables.keys()];
    const verb = args.generate ? "generated" : "stored";
    if (keys.length > 0) showDone(`${verb} ${count(keys.length, "key")} in ${realm}${renderTally(edits)}`);
    const isSlip = noteSetMeant(vault, realm, keys, made);
    if (keys.length === 0 && !isSlip) sayNoKey(vault, realm, made);
    noteHidden(vault, realm, keys);
  },
});
