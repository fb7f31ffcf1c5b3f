import { getRealms } from "../../store/variables";
import { listSelected, type VariableInfo } from "../../vault/listing";
import { resolvePath } from "../../vault/select";
import { command } from "../command";
import { JSON_FLAG } from "../flags";
import { showJson, showTable } from "../terminal/output";
import { padder, renderTime } from "../terminal/table";

const HASH_DIGITS = 7;

/** The Go tool's columns, which scripts cut by position. */
function renderRows(variables: VariableInfo[]): string[] {
  const padKey = padder(variables.map(({ key }) => key));
  const padSize = padder(
    variables.map(({ size }) => String(size)),
    "start",
  );
  return variables.map(({ key, modified, size, hash, value }) => {
    const row = `${padKey(key)}   ${renderTime(modified)}  ${padSize(String(size))}  ${hash.slice(0, HASH_DIGITS)}`;
    return value === undefined ? row : `${row}   ${value}`;
  });
}

export default command({
  meta: { name: "list", description: "list the realms, or the keys of one" },
  args: {
    d: { type: "boolean", description: "show the values too" },
    json: JSON_FLAG,
    realm: { type: "positional", valueHint: "realm[/key]", completes: "path", required: false },
  },
  details: [
    "Each key is shown with its modified time, its size in bytes and the start of a keyed hash. Without -d, the keychain is not asked.",
  ],
  examples: ["envy list", "envy list dev", "envy list -d dev/HOST"],
  async action({ d, json, realm }, open) {
    if (realm === undefined) {
      (json ? showJson : showTable)(open().read(getRealms));
      return;
    }
    const variables = await listSelected(open(), (db) => resolvePath(db, realm), d);
    if (json) showJson(variables.map((variable) => ({ ...variable, modified: renderTime(variable.modified) })));
    else showTable(renderRows(variables));
  },
});
