import { sorted, type Variables } from "../../base/names";
import { replacedPath } from "../../base/staging";
import { count, listed, mention } from "../../base/text";
import { formatJson } from "../../formats/json";
import { formatOfName, INPUT_FORMATS, OUTPUT_FORMATS, type OutputFormat } from "../../formats/names";
import { dissenters } from "../../formats/write/dotenv";
import { WRITERS } from "../../formats/write/writers";
import { findProject } from "../../project/finding/here";
import { currentDirectory } from "../../project/finding/place";
import { openProject } from "../../project/reading/variables";
import { storeHasAll } from "../../realms/kept-files";
import { decide } from "../../realms/launch";
import { realmExists } from "../../vault/listing";
import { resolveRealmFirst } from "../../vault/select";
import { fetchLayers } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { writeOutput, writePlaintext } from "../files/output";
import { PROJECT_FLAGS, TO_FLAG } from "../shared/flags";
import { isJob, openJob } from "../shared/job";
import { noteInherited } from "../shared/standalone";
import { showDone, showHint, showNotice } from "../terminal/output";

function warnOfOtherReaders(variables: Variables): void {
  const keysByReaders = Map.groupBy(sorted(variables), ([key, value]) => dissenters(key, value).join(", "));
  keysByReaders.delete("");
  for (const [readers, pairs] of keysByReaders) {
    showNotice(`warning: ${listed(pairs.map(([key]) => key))}: may be misread or rejected by ${readers}`);
  }
  if (keysByReaders.size > 0) showHint("--format compose and systemd are exact for those, and shell for direnv");
}

/** Whether this is just what `write` makes of values that the store has. */
async function isEarlierExport(
  vault: Vault,
  content: Buffer,
  written: OutputFormat,
  write: (variables: Variables) => string,
): Promise<boolean> {
  const text = content.toString();
  const format = INPUT_FORMATS.find((name) => name === written);
  try {
    const { variables } = await (await import("../../formats/read/parse")).parseVariables(text, "", { format });
    return content.equals(Buffer.from(write(variables))) && (await storeHasAll(vault, variables));
  } catch {
    return false;
  }
}

/** The variables, and the name for a format that needs one. */
async function fromProject(vault: Vault, environment: string | undefined): Promise<[Variables, name: string]> {
  if (isJob(vault)) {
    const job = await openJob(vault, environment);
    return [decide(job, { callerWins: false }).variables, job.project.name ?? "env"];
  }
  const directory = currentDirectory();
  const source = await openProject(vault, { directory, environment });
  const { variables } = decide(source, { callerWins: false });
  noteInherited(vault, directory, source.run.environment);
  return [variables, findProject(vault)?.name ?? "env"];
}

export default command({
  // The Go tool called it `read`, and the hints for mistakes know it by that name.
  meta: { name: "read", description: "take variables OUT of envy, to a file or stdout" },
  args: {
    format: { type: "string", valueHint: "FORMAT", choices: OUTPUT_FORMATS, description: OUTPUT_FORMATS.join(", ") },
    q: { type: "boolean", description: "in JSON, embed values that are JSON objects or arrays" },
    to: TO_FLAG,
    files: { type: "boolean", description: "write this project's .env files back" },
    ...PROJECT_FLAGS,
    realm: { type: "positional", valueHint: "realm[,…]", completes: "layers", required: false },
    file: { type: "positional", completes: "file", required: false },
  },
  details: [
    "Without a realm, it gives this project's merged variables. A file then needs -e before it.",
    "The format is JSON, unless --format says otherwise or the file is named like .env or *.yaml. Without a file, or with -, it goes to stdout. A file is replaced atomically, with mode 0600; `envy undo --file` brings back what it held.",
    "--files writes every file of the project and its packages, or with -e those of one environment, with their comments and references, as the project's loader reads them. The status is 1 if a warning names a value that the files may not give.",
    "With --to, the result is an armoured age file that is safe to send or commit. The recipient gets theirs from `envy key public`, and opens the file with `envy import`.",
    "Do not append secrets to $GITHUB_ENV with --format github: the runner prints that environment in the log of every later step. Use `envy exec --mask=secrets` in each step instead.",
  ],
  examples: [
    "envy export -e production --format dotenv",
    "envy export dev .env",
    "envy export --files",
    'eval "$(envy export --format shell base,dev)"',
    "envy export --to team.txt dev dev.age",
  ],
  async action({ format: chosen, q, to, files, env, ...words }, open) {
    if (files) {
      if (chosen || q || to.length > 0 || words.realm !== undefined)
        throw new UsageError("--files takes only -e and -C");
      return (await import("../files/write-back")).writeFilesBack(open(), env);
    }
    // With -e there is no realm, so the only word is the file.
    const [realm, file = "-"] = env === undefined ? [words.realm, words.file] : [undefined, words.realm];
    if (env !== undefined && (words.file !== undefined || realmExists(open(), file.split(",")[0] as string))) {
      throw new UsageError("give a realm or -e, not both; for a file of that name, write ./ before it");
    }
    const format = chosen ?? (q || to.length > 0 ? undefined : formatOfName(file)) ?? "json";
    if (q && format !== "json") throw new UsageError("-q is for JSON only");
    const recipients = to.length > 0 ? await (await import("../files/age")).readRecipients(to) : undefined;
    const vault = open();
    const [variables, name] =
      realm === undefined
        ? await fromProject(vault, env)
        : [await fetchLayers(vault, realm, resolveRealmFirst), realm.split(",").at(-1) as string];
    const write = (given: Variables): string => (q ? `${formatJson(given, true)}\n` : WRITERS[format](given, name));
    if (recipients) {
      const { encrypt, toArmor } = await import("../../keys/age");
      await writeOutput(vault, {
        path: file,
        data: toArmor(await encrypt(write(variables), { recipients })),
        inputs: to,
        isEncryptedCopy: true,
      });
    } else {
      const isReproducible = (content: Buffer): Promise<boolean> => isEarlierExport(vault, content, format, write);
      await writePlaintext(vault, { path: file, data: write(variables), isReproducible });
      if (format === "dotenv") warnOfOtherReaders(variables);
    }
    if (file === "-") return 0;
    if ((variables.has(file) || /^[A-Z][A-Z\d_]+$/.test(file)) && replacedPath(file) !== undefined) {
      showNotice(`warning: wrote the whole ${realm ? "realm" : "environment"} to a file named ${mention(file)}`);
      showHint(`for one value, delete that file and use \`envy get ${realm ? `${realm}/` : `-e ${env} `}KEY\``);
    } else showDone(`exported ${count(variables.size, "key")} to ${file}`);
    return 0;
  },
});
