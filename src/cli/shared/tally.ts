import type { Edit } from "../../base/change";
import { variableEdits } from "../../realms/history";

/** ` (2 added, 1 changed)`, to follow what a command says it did. */
export function renderTally(edits: Edit[]): string {
  const groups = Map.groupBy(variableEdits(edits), ({ action }) => action);
  return ` (${Array.from(groups, ([action, { length }]) => `${length} ${action}`).join(", ") || "nothing changed"})`;
}
