import type { Variables } from "../../base/names";
import { suggest } from "../../base/suggest";
import { type Difference, differences } from "../../realms/diff";
import { getRealms } from "../../store/variables";
import { listSelected } from "../../vault/listing";
import { findPath, realmOf, resolveRealmFirst } from "../../vault/select";
import { fetchLayers } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { INPUT_FLAGS, readVariables } from "../files/input";
import { JSON_FLAG } from "../shared/flags";
import { showJson, showNotice, showTable } from "../terminal/output";
import { SIGNS } from "../terminal/table";

/** The keys alone, which needs no unlocking. */
async function keysOf(vault: Vault, layers: string): Promise<Variables> {
  const lists = await Promise.all(
    layers.split(",").map((path) => listSelected(vault, (db) => resolveRealmFirst(db, path), false)),
  );
  return new Map(lists.flat().map(({ key }) => [key, ""]));
}

/** Before a first import the realm is not there yet, and counts as empty. */
function withoutNewRealms(vault: Vault, layers: string): string[] {
  return layers.split(",").filter((path) => {
    if (vault.read((db) => findPath(db, path))) return true;
    const likely = suggest(realmOf(path), vault.read(getRealms));
    showNotice(`realm ${realmOf(path)} does not exist yet, and counts as empty${likely ? `; ${likely}` : ""}`);
    return false;
  });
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
    "- is a key that only A has, + one that only B or the file has, and ~ one whose values differ. The status is 1 if there is any difference. With --file, a realm that does not exist yet counts as empty.",
  ],
  examples: ["envy diff staging prod", "envy diff --keys dev --file .env.example"],
  async action(args, open) {
    if ((args.file === undefined) === (args.other === undefined)) {
      throw new UsageError("give either a second realm or --file");
    }
    const vault = open();
    const load = (layers: string): Promise<Variables> =>
      args.keys && !args.d ? keysOf(vault, layers) : fetchLayers(vault, layers, resolveRealmFirst);
    const layers = args.file ? withoutNewRealms(vault, args.realm) : [args.realm];
    const first = layers.length > 0 ? await load(layers.join(",")) : new Map();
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
