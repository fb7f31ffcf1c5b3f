import { sorted, type Variables } from "../../base/names";
import { listed } from "../../base/text";
import { dissenters } from "../../formats/dotenv-out";
import { formatOfName, type OutputFormat, WRITERS } from "../../formats/formats";
import { formatJson } from "../../formats/json";
import { fetchLayers, resolveRealmFirst } from "../../vault/select";
import { command, UsageError } from "../command";
import { TO_FLAG } from "../flags";
import { writeOutput } from "../output-file";
import { showHint, showNotice } from "../terminal/output";

const FORMATS = Object.keys(WRITERS) as OutputFormat[];

function warnOfOtherReaders(variables: Variables): void {
  const keysByReaders = Map.groupBy(sorted(variables), ([key, value]) => dissenters(key, value).join(", "));
  keysByReaders.delete("");
  for (const [readers, pairs] of keysByReaders) {
    showNotice(`warning: ${listed(pairs.map(([key]) => key))}: may be misread or rejected by ${readers}`);
  }
  if (keysByReaders.size > 0) showHint("--format compose and systemd are exact for those, and shell for direnv");
}

export default command({
  meta: { name: "read", description: "take a realm OUT of envy, to a file or stdout" },
  args: {
    format: { type: "string", valueHint: "FORMAT", choices: FORMATS, description: FORMATS.join(", ") },
    q: { type: "boolean", description: "in JSON, embed values that are JSON objects or arrays" },
    to: TO_FLAG,
    realm: { type: "positional", valueHint: "realm[,…]", completes: "layers" },
    file: { type: "positional", completes: "file", required: false },
  },
  details: [
    "The format is JSON, unless --format says otherwise or the file is named like .env or *.yaml. Without a file, or with -, it goes to stdout. A file is replaced atomically, with mode 0600.",
    "With --to, the result is an armoured age file that is safe to send or commit. The recipient gets theirs from `envy key public`, and opens the file with `envy import`.",
  ],
  examples: [
    "envy export dev .env",
    'eval "$(envy export --format shell base,dev)"',
    "envy export --to team.txt dev dev.age",
  ],
  async action({ format: chosen, q, to, realm, file = "-" }, open) {
    const format = chosen ?? (q || to.length > 0 ? undefined : formatOfName(file)) ?? "json";
    if (q && format !== "json") throw new UsageError("-q is for JSON only");
    const recipients = to.length > 0 ? await (await import("../age")).readRecipients(to) : undefined;
    const vault = open();
    const variables = await fetchLayers(vault, realm, resolveRealmFirst);
    const text = q ? `${formatJson(variables, true)}\n` : WRITERS[format](variables, realm.split(",").at(-1) as string);
    if (!recipients) {
      writeOutput(vault, file, text, []);
      if (format === "dotenv") warnOfOtherReaders(variables);
      return;
    }
    const { encrypt, toArmor } = await import("../../keys/age");
    writeOutput(vault, file, toArmor(await encrypt(text, { recipients })), to);
  },
});
