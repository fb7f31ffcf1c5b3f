import type { Source } from "../../realms/launch";
import { openSelected, selectionsOf } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { command } from "../command";
import { COMMAND_ARGUMENT, RUN_FLAGS, runWith } from "../shared/running";

export default command({
  meta: { name: "exec", description: "run a command with a realm's variables" },
  args: {
    ...RUN_FLAGS,
    realm: { type: "positional", valueHint: "realm[/key][,…]", completes: "layers" },
    command: COMMAND_ARGUMENT,
  },
  details: [
    "The command gets envy's stdin, stdout, stderr and signals, and envy ends as it does. Of several realms or keys, the later wins, and KEY=value wins over all. Options go before the realm; everything from the command on is the command's.",
    "--mask=secrets leaves alone values under 8 bytes and plain words, hosts and paths, unless the key is named like a secret. --mask guards against accidents, not against a hostile command, and leaves values under 6 bytes alone.",
  ],
  examples: [
    "envy exec dev npm start",
    "envy exec dev PORT=4000 node app.js",
    "envy exec base,dev,ci/TOKEN make deploy",
    "envy exec --file KUBECONFIG prod kubectl get pods",
    "envy exec --mask=secrets dev sh -c 'echo $TOKEN'",
  ],
  action(args, open) {
    const find = async (vault: Vault): Promise<Source> => ({
      selected: await openSelected(vault, selectionsOf(args.realm)),
      realms: args.realm.split(","),
    });
    return runWith(find, { ...args, callerWins: false }, open);
  },
});
