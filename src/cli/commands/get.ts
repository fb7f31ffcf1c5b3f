import { resolvePath, type Selection } from "../../vault/select";
import { fetchSelected } from "../../vault/values";
import { command } from "../command";
import { show } from "../terminal/output";

export default command({
  meta: { name: "get", description: "print a value, or a realm as JSON" },
  args: {
    n: { type: "boolean", description: "no newline at the end" },
    realm: { type: "positional", valueHint: "realm[/key]", completes: "path" },
  },
  examples: ["envy get dev", "token=$(envy get -n dev/TOKEN)"],
  async action(args, open) {
    let selection: Selection | undefined;
    const variables = await fetchSelected(open(), (db) => {
      selection = resolvePath(db, args.realm);
      return [selection];
    });
    const key = selection?.key;
    const text =
      key === undefined ? (await import("../../formats/json")).formatJson(variables) : (variables.get(key) as string);
    show(args.n ? text : `${text}\n`);
  },
});
