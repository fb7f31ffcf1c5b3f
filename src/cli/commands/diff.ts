import type { Variables } from "../../base/names";
import { currentDirectory } from "../../project/finding/place";
import { fetchProject, fetchProjectKeys } from "../../project/reading/variables";
import { type Difference, differences, fetchSide } from "../../realms/diff";
import { command, UsageError } from "../command";
import { INPUT_FLAGS, loadInput, showWarnings } from "../files/input";
import { JSON_FLAG, PROJECT_FLAGS } from "../shared/flags";
import { showJson, showTable } from "../terminal/output";
import { SIGNS } from "../terminal/table";

function renderDifference({ action, key, before, after }: Difference, withValues: boolean): string {
  const values = [before, after].flatMap((value) => (value === undefined ? [] : [JSON.stringify(value)]));
  return `${SIGNS[action]} ${key}${withValues ? `   ${values.join(" -> ")}` : ""}`;
}

export default command({
  meta: { name: "diff", description: "compare two environments or realms, or one with a file" },
  args: {
    ...PROJECT_FLAGS,
    env: { ...PROJECT_FLAGS.env, multiple: true, description: "an environment to compare" },
    d: { type: "boolean", description: "show the values too" },
    keys: { type: "boolean", description: "compare only which keys there are" },
    json: JSON_FLAG,
    file: {
      type: "string",
      valueHint: "FILE",
      completes: "file",
      description: "compare with this file instead of a second side",
    },
    ...INPUT_FLAGS,
    realm: { type: "positional", valueHint: "A", completes: "layers", required: false },
    other: { type: "positional", valueHint: "B", completes: "layers", required: false },
  },
  details: [
    "- is a key that only A has, + one that only B or the file has, and ~ one whose values differ. The status is 1 if there is any difference. With --file, a realm that does not exist yet counts as empty.",
    "A single -e is compared with the environment that `envy run` would use, and so is --file alone.",
  ],
  examples: [
    "envy diff -e development -e production",
    "envy diff staging prod",
    "envy diff --keys dev --file .env.example",
  ],
  async action(args, open) {
    const realms = [args.realm, args.other].filter((word) => word !== undefined);
    if (realms.length > 0 && args.env.length > 0) throw new UsageError("give realms or -e, not both");
    const sides = realms.length + args.env.length + Number(args.file !== undefined);
    if (sides !== 2 && (sides !== 1 || realms.length > 0)) {
      throw new UsageError("give two sides: -e A -e B, two realms, or one of those and --file", "missing-argument");
    }
    const vault = open();
    const keysOnly = args.keys && !args.d;
    const names = realms.length > 0 ? realms : sides === 1 ? [undefined, ...args.env] : args.env;
    const fetch = (name: string | undefined): Promise<Variables> =>
      realms.length > 0
        ? fetchSide(vault, name as string, { keysOnly, mayBeNew: Boolean(args.file) })
        : (keysOnly ? fetchProjectKeys : fetchProject)(vault, { directory: currentDirectory(), environment: name });
    const first = await fetch(names[0]);
    const input = args.file ? await loadInput(vault, args.file, args) : undefined;
    if (input) showWarnings(input);
    const second = input?.variables ?? (await fetch(names[1]));
    const found = differences(first, second).filter(({ action }) => !args.keys || action !== "changed");
    if (args.json) {
      showJson(
        found.map(({ key, action, before, after }) => (args.d ? { key, action, before, after } : { key, action })),
      );
    } else showTable(found.map((difference) => renderDifference(difference, args.d)));
    return found.length > 0 ? 1 : 0;
  },
});
