import type { Variables } from "../../base/names";
import { type Difference, differences } from "../../realms/diff";
import { listSelected } from "../../vault/listing";
import { fetchLayers, resolveRealmFirst } from "../../vault/select";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { JSON_FLAG } from "../flags";
import { INPUT_FLAGS, readVariables } from "../input";
import { showJson, showTable } from "../terminal/output";
import { SIGNS } from "../terminal/table";

/** The keys alone, which needs no unlocking. */
async function keysOf(vault: Vault, layers: string): Promise<Variables> {
  const lists = await Promise.all(
    layers.split(",").map((path) => listSelected(vault, (db) => resolveRealmFirst(db, path), false)),
  );
  return new Map(lists.flat().map(({ key }) => [key, ""]));
}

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
    "- is a key that only A has, + one that only B or the file has, and ~ one whose values differ. The status is 1 if there is any difference.",
  ],
  examples: ["envy diff staging prod", "envy diff --keys dev --file .env.example"],
  async action(args, open) {
    if ((args.file === undefined) === (args.other === undefined)) {
      throw new UsageError("give either a second realm or --file");
    }
    const vault = open();
    const load = (layers: string): Promise<Variables> =>
      args.keys && !args.d ? keysOf(vault, layers) : fetchLayers(vault, layers, resolveRealmFirst);
    const first = await load(args.realm);
    const second = args.file ? await readVariables(vault, args.file, args) : await load(args.other as string);
    const found = differences(first, second).filter(({ action }) => !args.keys || action !== "changed");
    if (args.json) {
      showJson(
        found.map(({ key, action, before, after }) => (args.d ? { key, action, before, after } : { key, action })),
      );
    } else showTable(found.map((difference) => renderDifference(difference, args.d)));
    return found.length > 0 ? 1 : 0;
  },
});
