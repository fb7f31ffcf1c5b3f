/** What `restore` and `migrate` have in common. */
import { renderAddress } from "../../base/names";
import { count } from "../../base/text";
import type { MergeCounts } from "../../realms/merge";
import type { OnDiffering } from "../../vault/update";
import { showLines, showNotice } from "../terminal/output";

export function onDiffering({ force, skip }: { force: boolean; skip: boolean }): OnDiffering {
  return force ? "overwrite" : skip ? "skip" : "refuse";
}

export function showMerged({ realms, added, changed, unchanged, skipped }: MergeCounts): void {
  for (const address of skipped) showNotice(`skipped ${renderAddress(address)}: a different value is stored`);
  const variables = count(added + changed + unchanged + skipped.length, "variable");
  showLines([
    `${count(realms, "realm")}, ${variables}: ${added} added, ${changed} changed, ${unchanged} unchanged, ${skipped.length} skipped`,
  ]);
}
