import type { Variables } from "../../base/names";
import { isTerminal } from "../../base/system";
import { outerRun } from "../../exec/outer-run";
import { currentDirectory } from "../../project/finding/place";
import { openForRun } from "../../project/reading/variables";
import { chooseServe, type Servable, type Serve, storedProject } from "../../project/serving/way";
import type { Source } from "../../realms/launch";
import { teamOf } from "../../team/shared-realms";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { PROJECT_FLAGS } from "../shared/flags";
import { COMMAND_ARGUMENT, type Found, RUN_FLAGS, runWith } from "../shared/running";
import { clearProgress } from "../terminal/output";

/** A script that has lost its command must fail, and not wait in a shell. */
function shellOfUser(): string {
  if (![0, 1, 2].every(isTerminal)) throw new UsageError("missing command", "missing-argument");
  const { SHELL, COMSPEC } = process.env;
  return process.platform === "win32" ? COMSPEC || "cmd.exe" : SHELL || "/bin/sh";
}

function greetingFor(environment: string, serve: Serve | undefined): string {
  if (!serve) return `this shell has the variables of ${environment}; \`exit\` leaves it`;
  return `the files of ${serve.environment ?? "development and test"} are there until \`exit\` leaves this shell`;
}

export default command({
  meta: { name: "run", description: "run a command with this project's variables or files" },
  args: {
    ...PROJECT_FLAGS,
    files: {
      type: "boolean",
      choices: ["plain"],
      description: "serve the project's .env files, and set no variables; with =plain, as real files and not as links",
    },
    variables: { type: "boolean", description: "set the variables, and serve no files" },
    override: { type: "boolean", description: "let the stored values win over the caller's variables" },
    optional: { type: "boolean", description: "where no project is linked, run the command as it is" },
    sync: { type: "boolean", description: "first sync the project's teams, if their remote can be reached" },
    pull: { type: "boolean", description: "like --sync, but only receive" },
    ...RUN_FLAGS,
    command: { ...COMMAND_ARGUMENT, required: false },
  },
  details: [
    "It works in any subdirectory or git worktree of a project that `envy init` has moved in. Options go before the command. Without a command, on a terminal, it opens your shell.",
    "A project whose loader envy does not imitate gets its .env files back for as long as the command runs, and no variables. Those are the files of development and test, or with -e only that environment's. What the command writes to them is stored.",
    "The environment is that of -e, else of ENVY_ENV, else test if NODE_ENV, RAILS_ENV, APP_ENV or their like says so, else development.",
    "As with dotenv, a variable that the caller has set wins, and a notice names those whose stored value differs. What an outer `envy run` has set is replaced.",
    "Where no project is linked, as in CI, the variables come from the teams whose tokens are in ENVY_TOKEN. That needs no store, and the command does not get the tokens.",
  ],
  examples: [
    "envy run npm start",
    "envy run -e production npm run build",
    "envy run PORT=4000 node app.js",
    "envy run --files docker compose up",
  ],
  action(args, open) {
    if (args.keep && args.override) throw new UsageError("--keep and --override contradict each other");
    if (args.sync && args.pull) throw new UsageError("--sync sends, and --pull does not");
    if (args.files && args.variables) throw new UsageError("--files and --variables contradict each other");
    if (args.files && args.dotenv)
      throw new UsageError("--files serves the project's own files, so it takes no --dotenv");
    // Undefined leaves the choice between files and variables to the project.
    const files = args.variables || args.dotenv ? false : args.files || undefined;
    const syncs = args.sync || args.pull;
    const isShell = args.command.length === 0;
    const words = isShell ? [shellOfUser()] : args.command;
    const asked = { directory: currentDirectory(), environment: args.env };
    const find = async (vault: Vault, assigned: Variables): Promise<Found | undefined> => {
      if (syncs) await (await import("../shared/team-news")).syncFirst(vault, asked.directory, args.pull);
      const token = process.env.ENVY_TOKEN;
      let servable: Servable | undefined;
      const byToken = async (): Promise<Source> => {
        const { openByToken } = await import("../../team/token/source");
        const opened = await openByToken(vault.ui, token as string, { ...asked, assigned }).finally(clearProgress);
        servable = opened.servable;
        return opened;
      };
      const source = await openForRun(vault, { ...asked, assigned }, args.optional, token ? byToken : undefined);
      if (!syncs && isTerminal(2) && source?.realms.some((realm) => teamOf(vault, realm))) {
        await (await import("../shared/team-news")).tellNews(vault, asked.directory, source.realms);
      }
      if (!source && isTerminal(2) && !outerRun()) {
        const hint = (await import("../shared/team-news")).howToJoin(vault, asked.directory);
        if (hint) vault.ui.tip(hint);
      }
      if (!source?.run) return undefined;
      servable ??= storedProject(vault, asked.directory);
      const serve = await chooseServe(servable, source.run, { ...asked, assigned }, files);
      return { ...source, serve, greeting: isShell ? greetingFor(source.run.environment, serve) : undefined };
    };
    return runWith(find, { ...args, command: words, callerWins: !args.override }, open);
  },
});
