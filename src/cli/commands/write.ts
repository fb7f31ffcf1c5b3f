import { realmOf } from "../../vault/select";
import { putVariables } from "../../vault/update";
import { command } from "../command";
import { INPUT_FLAGS, readVariables } from "../input";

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
  ],
  examples: ["envy import dev .env", "envy write -clear prod config.yaml", `echo '{"PORT":8080}' | envy write dev -`],
  async action(args, open) {
    const realm = realmOf(args.realm);
    const vault = open();
    await putVariables(vault, "write", realm, await readVariables(vault, args.file, args), args.clear);
  },
});
