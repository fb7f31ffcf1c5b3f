import { dropForever } from "../../realms/history";
import { HISTORY_DAYS } from "../../store/changes";
import { resolveUnambiguous } from "../../vault/select";
import { dropSelected } from "../../vault/update";
import { command } from "../command";

export default command({
  meta: { name: "drop", description: "remove a key or a whole realm" },
  args: {
    forever: { type: "boolean", description: "erase the values and their history from the file now" },
    realm: { type: "positional", valueHint: "realm[/key]", completes: "path" },
  },
  details: [
    `It does not ask, because \`envy undo\` brings it back: earlier values stay sealed in the store for ${HISTORY_DAYS} days, and the next write after that erases them. --forever erases them now, also for something already dropped, and cannot be undone.`,
    "A missing realm is an error; a missing key is not.",
  ],
  examples: ["envy drop dev/OLD_TOKEN", "envy drop staging", "envy drop --forever dev/LEAKED"],
  async action(args, open) {
    if (args.forever) await dropForever(open(), args.realm);
    else await dropSelected(open(), (db) => resolveUnambiguous(db, args.realm));
  },
});
