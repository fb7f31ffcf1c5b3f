/** How syncs and teams are shown. */
import { renderAddress } from "../base/names";
import { listed } from "../base/text";
import type { Edit } from "../store/changes";
import { type Hold, renderHeld } from "../team/merge";
import type { Report } from "../team/sync-report";
import { showHint, showNotice, showTable } from "./terminal/output";
import { SIGNS } from "./terminal/table";

export const REASONS: Record<Hold["reason"], string> = {
  conflict: "both sides changed it",
  guarded: "it could run code on this machine, or stand in for a realm of yours",
  reader: "it was changed here, and a reader cannot send",
  taken: "the name is taken here; `envy move` yours away to get the team's",
  "other-team": "the name is taken by a realm of another team",
  dropped: "the whole realm was dropped here; --theirs brings it back",
};

export function renderEdits(edits: Edit[]): string {
  return edits.map((edit) => SIGNS[edit.action] + renderAddress(edit)).join(" ");
}

export function reportAsJson({ team, received, sent, held, joined, left }: Report, withValues: boolean): object {
  const holds = held.map(({ mine, theirs, ...hold }) => (withValues ? { ...hold, mine, theirs } : hold));
  return { team, received, sent, held: holds, joined, left };
}

export function showReport(report: Report, { d = false, dryRun = false } = {}): void {
  const { team, received, sent, held, joined, left, guarded } = report;
  const shown = (value: string | null): string => (value === null ? "none" : JSON.stringify(value));
  const lines = [
    ...(joined.length > 0 ? [`now in the team: ${joined.join(" ")}`] : []),
    ...Array.from(
      Map.groupBy(received, ({ by }) => by),
      ([by, edits]) => `from ${by}: ${renderEdits(edits)}`,
    ),
    ...(sent.length > 0 ? [`${dryRun ? "to send" : "sent"}: ${renderEdits(sent)}`] : []),
    ...(left.length > 0 ? [`no longer in the team: ${left.join(" ")}`] : []),
    ...held.map((hold) => {
      const values = d && hold.key !== null ? `; mine ${shown(hold.mine)}, theirs ${shown(hold.theirs)}` : "";
      return `held ${renderHeld(hold)}: ${REASONS[hold.reason]}${hold.by && hold.reason !== "reader" ? ` (${hold.by})` : ""}${values}`;
    }),
  ];
  showTable(lines.map((line) => `${team}: ${line}`));
  if (guarded.length > 0) showNotice(`warning: took ${listed(guarded)}, which can run the team's code on this machine`);
  if (held.length > 0) showHint("`envy sync -d` shows both values; `envy sync --mine PATH` or `--theirs PATH` decides");
}
