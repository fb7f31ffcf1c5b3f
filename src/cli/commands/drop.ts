import { HISTORY_DAYS } from "../../base/change";
import { suggest } from "../../base/suggest";
import { count, listed, mention, shellWord } from "../../base/text";
import { findProject } from "../../project/finding/here";
import { phraseOf } from "../../project/layers";
import { type LayerNames, layersBeside } from "../../project/reading/changes";
import { drop } from "../../realms/drop";
import { dropForever } from "../../realms/erase";
import { listKeys } from "../../vault/listing";
import { command } from "../command";
import { noteForTeams } from "../hints/teams";
import { showDone, showHint, showNotice } from "../terminal/output";

function noteRemaining(name: string, layers: LayerNames, forever: boolean): void {
  if (layers.size === 0) return;
  showNotice(`that was only the base layer of ${name}; these layers remain: ${listed([...layers.values()])}`);
  const drops = [...layers.keys()].map((realm) => `envy drop ${forever ? "--forever " : ""}${shellWord(realm)}`);
  showHint(
    `${forever ? "" : "`envy undo` brings the base layer back; "}to drop the rest too: \`${drops.join(" && ")}\``,
  );
}

export default command({
  meta: { name: "drop", description: "remove a key or a whole realm" },
  args: {
    forever: { type: "boolean", description: "erase the values and their history from the file now" },
    realm: { type: "positional", valueHint: "realm[/key]", completes: "path" },
  },
  details: [
    `It does not ask, because \`envy undo\` brings it back: earlier values stay sealed in the store for ${HISTORY_DAYS} days, and are then erased by a later write. --forever erases them now, also for something already dropped, and cannot be undone.`,
    'A missing realm is an error; a missing key only gets a notice. "prod/" is the whole realm, so in a script write "prod/${KEY:?}".',
  ],
  examples: ["envy drop dev/OLD_TOKEN", "envy drop staging", "envy drop --forever dev/LEAKED"],
  async action(args, open) {
    const vault = open();
    // An erased realm leaves no record of what it was.
    const [project, remaining] = [findProject(vault), layersBeside(vault, args.realm)];
    const { realm, key, found, keys } = args.forever
      ? await dropForever(vault, args.realm)
      : await drop(vault, args.realm);
    const layer = project?.layers.get(realm);
    const own = layer?.file === undefined ? undefined : phraseOf(layer);
    const verb = args.forever ? "erased" : "dropped";
    const wayBack = args.forever ? " for ever" : "; `envy undo` reverts that";
    if (key === undefined) {
      const what = `${verb} ${own ?? `realm ${realm}`} with ${count(keys.length, "key")}${keys.length > 0 ? ` (${listed(keys)})` : ""}${wayBack}`;
      // In a script, "prod/$KEY" with KEY unset arrives like this.
      (args.realm.endsWith("/") ? showNotice : showDone)(what);
      noteRemaining(realm, remaining, args.forever);
    } else if (found) {
      showDone(`${verb} ${own ? `${key} from ${own}` : `${realm}/${key}`}${wayBack}`);
    } else {
      showNotice(`nothing to ${args.forever ? "erase" : "drop"}: ${realm} has no key ${mention(key)}`);
      const hint = suggest(key, listKeys(vault, realm));
      if (hint) showHint(hint);
    }
    if (found) noteForTeams(vault, args.forever ? "erase" : "remove", [realm]);
  },
});
