import { examine, mendIndexes } from "../../custody/doctor";
import { examineLinks } from "../../project/changing/links";
import { examineNewFiles } from "../../project/init/new-files";
import { examineKept } from "../../project/init/reminder";
import { examineWays } from "../../project/init/way";
import { examineTeams } from "../../team/status";
import { command } from "../command";
import { JSON_FLAG } from "../shared/flags";
import { showJson, showTable } from "../terminal/output";
import { renderColumns } from "../terminal/table";

export default command({
  meta: { name: "doctor", description: "check the store, its slots, links and teams, and every value" },
  args: { json: JSON_FLAG, reindex: { type: "boolean", description: "first rebuild a damaged index" } },
  details: [
    "Without --reindex it changes nothing. It works when the store cannot be unlocked. Each finding comes with the command that mends it. The status is 1 if there is a fault; a warning leaves it 0.",
  ],
  examples: ["envy doctor"],
  async action({ json, reindex }, open) {
    const vault = open();
    if (reindex) await mendIndexes(vault);
    const findings = await examine(vault);
    // A store that cannot be read has its finding already.
    if (!findings.some(({ check, status }) => status === "fault" && (check === "store" || check === "integrity"))) {
      const isUnlocked = findings.some(({ check, status }) => check === "values" && status === "ok");
      findings.push(
        ...examineLinks(vault),
        ...examineNewFiles(vault),
        ...examineWays(vault),
        ...(isUnlocked ? await examineKept(vault) : []),
        ...(await examineTeams(vault)),
      );
    }
    const ok = findings.every(({ status }) => status !== "fault");
    const rows = findings.flatMap(({ status, check, message, fix }) => [
      [status, check, message],
      ...(fix ? [["", "", `fix: ${fix}`]] : []),
    ]);
    if (json) showJson({ ok, findings });
    else showTable(renderColumns(rows));
    return ok ? 0 : 1;
  },
});
