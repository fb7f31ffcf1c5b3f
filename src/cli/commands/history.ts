import { listChanges } from "../../realms/history";
import { command } from "../command";
import { JSON_FLAG } from "../shared/flags";
import { showJson, showTable } from "../terminal/output";
import { renderColumns, renderTime, renderTouched } from "../terminal/table";

export default command({
  meta: { name: "history", description: "list the changes made, without values" },
  args: {
    json: JSON_FLAG,
    realm: { type: "positional", valueHint: "realm[/key]", completes: "path", required: false },
  },
  details: [
    "Oldest first: number, time, command, and what was added (+), changed (~) and dropped (-). A name that ends in / is a realm itself.",
  ],
  examples: ["envy history", "envy history dev/TOKEN"],
  action(args, open) {
    const changes = listChanges(open(), args.realm).map(({ id, time, ...rest }) => ({
      number: id,
      time: renderTime(new Date(time * 1000)),
      ...rest,
    }));
    const rows = changes.map((change) => {
      const what = change.undoes === null ? change.command : `${change.command} ${change.undoes}`;
      return [String(change.number), change.time, what, renderTouched(change).join(" ")];
    });
    if (args.json) showJson(changes);
    else showTable(renderColumns(rows));
  },
});
