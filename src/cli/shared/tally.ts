import { variableEdits } from "../../realms/history";
import type { Edit } from "../../store/changes";

/** ` (2 added, 1 changed)`, to follow what a command says it did. */
export function renderTally(edits: Edit[]): string {
  const groups = Map.groupBy(variableEdits(edits), ({ action }) => action);
  return ` (${Array.from(groups, ([action, { length }]) => `${length} ${action}`).join(", ") || "nothing changed"})`;
}
