import { renderAddress } from "../../../base/names";
import { type LoggedEntry, readLog } from "../../../team/log";
import { command, UsageError } from "../../command";
import { JSON_FLAG } from "../../shared/flags";
import { TEAM, teamAndRest } from "../../shared/team-arguments";
import { renderEdits, renderValue } from "../../shared/team-output";
import { showHint, showJson, showTable } from "../../terminal/output";
import { renderColumns, renderTime } from "../../terminal/table";

const USUAL_LIMIT = 20;
const OTHER = { format: "raised the format", links: "changed links", marks: "dismissed marks" };

const timeOf = ({ time }: LoggedEntry): string => renderTime(new Date(time * 1000));

function renderChanges({ edits, members, other }: LoggedEntry): string {
  const people = members.map(({ name, role }) => (role ? `made ${name} ${role}` : `removed ${name}`));
  return [...people, ...other.map((what) => OTHER[what]), renderEdits(edits)].filter(Boolean).join("; ") || "no change";
}

function renderValues({ before, after, mark, ...address }: LoggedEntry["edits"][number]): string {
  const known = mark ? ` (known to ${mark.join(", ")})` : "";
  return `  ${renderAddress(address)}: was ${renderValue(before ?? null)}${known}, then ${renderValue(after ?? null)}`;
}

function renderLog(entries: LoggedEntry[], withValues: boolean): string[] {
  const lines = renderColumns(
    entries.map((entry) => [`${entry.number}`, timeOf(entry), entry.by, renderChanges(entry)]),
  );
  return entries.flatMap(({ edits }, i) => [
    lines[i] as string,
    ...edits.filter(({ key }) => withValues && key !== "").map(renderValues),
  ]);
}

function entryAsJson(entry: LoggedEntry, withValues: boolean): object {
  const edits = entry.edits.map(({ before = null, after = null, mark: _, ...edit }) =>
    withValues ? { ...edit, before, after } : edit,
  );
  return { ...entry, time: timeOf(entry), edits };
}

export default command({
  meta: { name: "log", description: "show who changed which keys and members, and when" },
  args: {
    d: { type: "boolean", description: "show the values before and after" },
    n: {
      type: "string",
      valueHint: "COUNT",
      description: `show the latest so many entries; by default ${USUAL_LIMIT}`,
    },
    json: JSON_FLAG,
    ...TEAM,
    key: { type: "positional", valueHint: "KEY", completes: "path", required: false },
  },
  details: [
    "Oldest first: the entry's number, its time, who signed it, and what was added (+), changed (~) and dropped (-). KEY may also be REALM/KEY or a realm. It fetches, and merges nothing.",
  ],
  examples: ["envy team log", "envy team log -d API_KEY"],
  async action({ d, n = `${USUAL_LIMIT}`, json, key, ...named }, open) {
    if (!/^[1-9]\d{0,8}$/.test(n)) throw new UsageError("-n takes a number from 1 up");
    const [team, [path, extra]] = teamAndRest(open(), named, key === undefined ? [] : [key]);
    if (extra !== undefined) throw new UsageError("give one key", "extra-argument");
    const { entries, cut } = await readLog(open(), team, path, Number(n));
    if (json) showJson(entries.map((entry) => entryAsJson(entry, d)));
    else showTable(renderLog(entries, d));
    if (cut === "limit") showHint("-n COUNT shows earlier entries too");
    if (cut === "invited") open().ui.tip("a member can read only the entries since their invite");
  },
});
