import { findNames, listRealms, listSelected, type VariableInfo } from "../../vault/listing";
import { resolvePath } from "../../vault/select";
import { command, UsageError } from "../command";
import { JSON_FLAG } from "../shared/flags";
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
    find: { type: "string", valueHint: "TEXT", description: "list the realm/key names that contain TEXT, in any case" },
    json: JSON_FLAG,
    realm: { type: "positional", valueHint: "realm[/key]", completes: "path", required: false },
  },
  details: [
    "Each key is shown with its modified time, its size in bytes and the start of a keyed hash. Without -d, the keychain is not asked.",
  ],
  examples: ["envy list", "envy list dev", "envy list -d dev/HOST", "envy list --find stripe"],
  async action({ d, find, json, realm }, open) {
    if (find !== undefined) {
      if (d) throw new UsageError("--find lists only names, and takes no -d");
      (json ? showJson : showTable)(findNames(open(), find, realm));
      return;
    }
    if (realm === undefined) {
      (json ? showJson : showTable)(listRealms(open()));
      return;
    }
    const variables = await listSelected(open(), (db) => resolvePath(db, realm), d);
    if (json) showJson(variables.map((variable) => ({ ...variable, modified: renderTime(variable.modified) })));
    else showTable(renderRows(variables));
  },
});
