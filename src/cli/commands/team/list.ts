import { renderAddress } from "../../../base/names";
import { type Status, statusOfEach } from "../../../team/status";
import { renderHeld } from "../../../team/sync/holds";
import { command } from "../../command";
import { JSON_FLAG } from "../../shared/flags";
import { TEAM, teamIfAny } from "../../shared/team-arguments";
import { REASONS, renderEdits } from "../../shared/team-output";
import { showJson, showTable } from "../../terminal/output";
import { renderColumns, renderTime } from "../../terminal/table";

const timeOf = ({ synced }: Status): string | null => (synced === null ? null : renderTime(new Date(synced * 1000)));

function renderStatus(status: Status): string[] {
  const { name, url, members, realms, unsent, held, marked } = status;
  const people = renderColumns(members.map((member) => [member.name, member.role, member.self ? "this store" : ""]));
  return renderColumns([
    ["team", name],
    ["remote", url],
    ["synced", timeOf(status) ?? "never"],
    ["realms", realms.join(" ")],
    ...people.map((line) => ["member", line]),
    ...(unsent.length > 0 ? [["unsent", renderEdits(unsent)]] : []),
    ...held.map((hold) => ["held", `${renderHeld(hold)}: ${REASONS[hold.reason]}`]),
    ...marked.map((item) => ["replace", `${renderAddress(item)}: known to ${item.mark.join(", ")}`]),
  ]);
}

function statusAsJson(status: Status): object {
  const { name, marked, ...rest } = status;
  const replace = marked.map(({ realm, key, mark }) => ({ realm, key, knownTo: mark }));
  return { team: name, ...rest, synced: timeOf(status), replace };
}

export default command({
  meta: { name: "list", description: "show members, realms, unsent changes and values to replace" },
  args: { json: JSON_FLAG, ...TEAM },
  details: ["It works offline, and shows the team as it was at the last contact."],
  examples: ["envy team list", "envy team list --json shop"],
  async action({ json, ...named }, open) {
    const statuses = await statusOfEach(open(), teamIfAny(open(), named));
    if (json) showJson(statuses.map(statusAsJson));
    else showTable(statuses.flatMap((status, i) => [...(i > 0 ? [""] : []), ...renderStatus(status)]));
  },
});
