import { listed } from "../../base/text";
import { touchedBy } from "../../realms/history";
import { undo } from "../../realms/undo";
import { command, UsageError } from "../command";
import { showTable } from "../terminal/output";
import { renderTouched } from "../terminal/table";

export default command({
  meta: { name: "undo", description: "revert the latest change, or change N" },
  args: {
    force: { type: "boolean", description: "revert keys that a later change touched, too" },
    number: { type: "positional", valueHint: "N", required: false },
  },
  details: [
    "The reversal is a new change. Repeating `envy undo` steps further back, and `envy undo N` of an undo redoes.",
  ],
  examples: ["envy undo", "envy undo 12"],
  async action({ force, number }, open) {
    if (number !== undefined && !/^\d{1,15}$/.test(number)) {
      throw new UsageError("N must be a number from `envy history`");
    }
    const { target, edits } = await undo(open(), number === undefined ? undefined : Number(number), force);
    showTable([
      `undid change ${target.id} (${target.command}): ${listed(renderTouched(touchedBy(edits)), " ") || "nothing was left to revert"}`,
    ]);
  },
});
