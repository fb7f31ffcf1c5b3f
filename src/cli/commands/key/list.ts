import { listSlots, whereSecretIs } from "../../../custody/slots";
import { command } from "../../command";
import { JSON_FLAG } from "../../shared/flags";
import { showJson, showTable } from "../../terminal/output";
import { renderColumns, renderTime } from "../../terminal/table";

export default command({
  meta: { name: "list", description: "show each slot and where its secret is" },
  args: { json: JSON_FLAG },
  examples: ["envy key list"],
  action({ json }, open) {
    const slots = listSlots(open()).map((slot) => ({
      slot: slot.id,
      kind: slot.kind,
      created: renderTime(new Date(slot.created * 1000)),
      where: whereSecretIs(slot),
    }));
    if (json) showJson(slots);
    else showTable(renderColumns(slots.map((slot) => Object.values(slot).map(String))));
  },
});
