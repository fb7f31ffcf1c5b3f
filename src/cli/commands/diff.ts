import { type Difference, differences, fetchSide } from "../../realms/diff";
import { command, UsageError } from "../command";
import { INPUT_FLAGS, readVariables } from "../files/input";
import { JSON_FLAG } from "../shared/flags";
import { showJson, showTable } from "../terminal/output";
import { SIGNS } from "../terminal/table";

function renderDifference({ action, key, before, after }: Difference, withValues: boolean): string {
  const values = [before, after].flatMap((value) => (value === undefined ? [] : [JSON.stringify(value)]));
  return `${SIGNS[action]} ${key}${withValues ? `   ${values.join(" -> ")}` : ""}`;
}

export default command({
  meta: { name: "diff", description: "compare two realms, or a realm and a file" },
  args: {
    d: { type: "boolean", description: "show the values too" },
    keys: { type: "boolean", description: "compare only which keys there are" },
    json: JSON_FLAG,
    file: {
      type: "string",
      valueHint: "FILE",
      completes: "file",
      description: "compare with this file instead of a second realm",
    },
    ...INPUT_FLAGS,
    realm: { type: "positional", valueHint: "A", completes: "layers" },
    other: { type: "positional", valueHint: "B", completes: "layers", required: false },
  },
  details: [
    "- is a key that only A has, + one that only B or the file has, and ~ one whose values differ. The status is 1 if there is any difference. With --file, a realm that does not exist yet counts as empty.",
  ],
  examples: ["envy diff staging prod", "envy diff --keys dev --file .env.example"],
  async action(args, open) {
    if ((args.file === undefined) === (args.other === undefined)) {
      throw new UsageError("give either a second realm or --file");
    }
    const vault = open();
    const keysOnly = args.keys && !args.d;
    const first = await fetchSide(vault, args.realm, { keysOnly, mayBeNew: Boolean(args.file) });
    const second = args.file
      ? await readVariables(vault, args.file, args)
      : await fetchSide(vault, args.other as string, { keysOnly });
    const found = differences(first, second).filter(({ action }) => !args.keys || action !== "changed");
    if (args.json) {
      showJson(
        found.map(({ key, action, before, after }) => (args.d ? { key, action, before, after } : { key, action })),
      );
    } else showTable(found.map((difference) => renderDifference(difference, args.d)));
    return found.length > 0 ? 1 : 0;
  },
});
