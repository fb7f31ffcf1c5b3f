import { run } from "../../exec/run";
import { captureInheritance } from "../../exec/spawn/inheritance";
import { fetchLayers } from "../../vault/select";
import { command } from "../command";

export default command({
  meta: { name: "exec", description: "run a command with a realm's variables" },
  args: {
    clean: { type: "boolean", description: "inherit only PATH, HOME, TERM, the locale and the like" },
    file: {
      type: "string",
      valueHint: "KEY",
      multiple: true,
      description: "put the value in a private file, and its path in KEY",
    },
    mask: {
      type: "boolean",
      choices: ["secrets"],
      description: "replace the values by *** in the command's output; with =secrets, not plain settings",
    },
    realm: { type: "positional", valueHint: "realm[/key][,…]", completes: "layers" },
    command: { type: "positional", valueHint: "[--] command [args …]", multiple: true, completes: "command" },
  },
  details: [
    "The command gets envy's stdin, stdout, stderr and signals, and envy ends as it does. Of several realms or keys, the later wins. Options go before the realm; everything from the command on is the command's.",
    "--mask=secrets leaves alone what `envy scan` does: values under 8 bytes, and plain words, hosts and paths whose key is not named like a secret. --mask guards against accidents, not against a hostile command, and leaves values under 6 bytes alone.",
  ],
  examples: [
    "envy exec dev npm start",
    "envy exec base,dev,ci/TOKEN make deploy",
    "envy exec --file KUBECONFIG prod kubectl get pods",
    "envy exec --mask=secrets dev sh -c 'echo $TOKEN'",
  ],
  async action({ clean, file, mask, realm, command }, open) {
    const inheritance = captureInheritance();
    const vault = open();
    const variables = await fetchLayers(vault, realm);
    vault.close();
    return run(command, inheritance, { variables, clean, files: file, mask, last: true });
  },
});
