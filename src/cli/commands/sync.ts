import { EnvyError } from "../../base/errors";
import { mention } from "../../base/text";
import { heldPaths } from "../../team/sync/held-keys";
import type { Report } from "../../team/sync/report";
import { syncEach } from "../../team/sync/sync";
import { command, UsageError } from "../command";
import { JSON_FLAG } from "../shared/flags";
import { TEAM, teamIfAny } from "../shared/team-arguments";
import { noteStrayedLinks, reportAsJson, showReport } from "../shared/team-output";
import { showSummary } from "../shared/team-summary";
import { showError, showJson, showNotice } from "../terminal/output";

const SIDE_FLAG = { type: "string", valueHint: "KEY|REALM[/KEY]", multiple: true, completes: "key-or-path" } as const;

export default command({
  meta: { name: "sync", description: "send your changes to your teams, and receive theirs" },
  args: {
    "dry-run": { type: "boolean", description: "fetch and say what would happen, but change nothing" },
    pull: { type: "boolean", description: "only receive; your own changes stay on this machine" },
    json: JSON_FLAG,
    d: { type: "boolean", description: "show both values of each held key" },
    mine: { ...SIDE_FLAG, description: "for this held key or realm, send what is here" },
    theirs: { ...SIDE_FLAG, description: "for this held key or realm, take the team's" },
    ...TEAM,
  },
  details: [
    "It fetches, merges key by key, and pushes. What comes in is one change, which `envy undo` reverts.",
    "Where a side would lose something, both stay as they are and the rest syncs. That is named as held, and the status is 1 until --mine or --theirs decides.",
  ],
  examples: ["envy sync", "envy sync --pull", "envy sync --theirs API_KEY"],
  async action({ "dry-run": dryRun, pull, json, d, team, env, ...words }, open) {
    if (team?.includes("/")) throw new UsageError("give --mine or --theirs again for each key");
    if (pull && words.mine.length > 0) throw new UsageError("--mine sends, and --pull does not");
    const only = teamIfAny(open(), { team, env });
    const paths = await heldPaths(open(), only, [...words.mine, ...words.theirs]);
    const pathsOf = (side: string[]): string[] => side.map((word) => paths.get(word) as string);
    const [mine, theirs] = [pathsOf(words.mine), pathsOf(words.theirs)];
    if (mine.some((path) => theirs.some((other) => path.replace("//", "/") === other.replace("//", "/")))) {
      throw new UsageError("--mine and --theirs name the same path");
    }
    const reports: Report[] = [];
    for await (const report of syncEach(open(), only, { dryRun, pull, mine, theirs })) {
      reports.push(report);
      if (!json) showReport(open(), report, { d, dryRun });
      if (!dryRun) noteStrayedLinks(open(), report);
      if (report.error instanceof EnvyError) showError(report.error);
      else if (report.error) throw report.error;
    }
    await showSummary(open(), reports, !dryRun && !pull);
    if (json) showJson(reports.map((report) => reportAsJson(report, d)));
    if (reports.some(({ error }) => error)) return 255;
    for (const [word, path] of paths) {
      if (!reports.some(({ decided }) => decided.has(path))) showNotice(`nothing to decide for ${mention(word)}`);
    }
    return reports.some(({ held }) => held.length > 0) ? 1 : 0;
  },
});
