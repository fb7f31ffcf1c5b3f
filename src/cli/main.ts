/** From the arguments to an exit status. */
import { EnvyError, ifPossible } from "../base/errors";
import { storeDirectory, writingDirectory } from "../base/paths";
import { canOpen } from "../base/system";
import type { Vault } from "../vault/vault";
import { asksForHelp, isFlag, parseArguments, unknownFlag } from "./args";
import { type Command, changeDirectory, type Result, UsageError } from "./command";
import { exitAs } from "./exit";
import { clearDanglingHere, mayBeServedHere, tidyServed } from "./files/served";
import { findCommand, ROOT, unknownCommand } from "./registry";
import { openVault } from "./session";
import { ReaderGone, show, showError, showHint, showNotice } from "./terminal/output";

const FAILED = 255;
const MISUSED = 1;
/** After a write, these say themselves what a team gets of it. Any other command is followed by a tip to sync. */
const COMMANDS_THAT_SPEAK_OF_TEAMS = ["sync", "team", "undo", "set", "unset", "check", "edit"];
/** Scripts repeat these commands, so they do not take the time to search for what killed runs have left. */
const QUICK_COMMANDS = ["exec", "run", "get"];

async function dispatch(command: Command, path: string[], words: string[]): Promise<Result> {
  const [next] = words;
  if (command.action) {
    const args = parseArguments(command.args, words);
    if (args !== "help") {
      await clearDanglingHere();
      await clearAbandonedWrites();
      if (!QUICK_COMMANDS.includes(path[0] as string) || (path[0] === "get" && mayBeServedHere())) await tidyServed();
      let vault: Vault | undefined;
      const result = await command.action(args, () => {
        vault ??= openVault(command.meta.name);
        return vault;
      });
      if (vault?.written) await tidyServed(vault);
      if (vault?.written === "variables" && !COMMANDS_THAT_SPEAK_OF_TEAMS.includes(path[0] as string))
        (await import("./hints/teams")).tipOfSync(vault);
      if (vault?.written) (await import("./hints/reminder")).remindOfRecovery(vault);
      return result;
    }
  } else if (next === undefined || !isFlag(next)) {
    throw await unknownCommand(command, next);
  } else if (!asksForHelp(next)) {
    throw unknownFlag(next, 1);
  }
  show(await (await import("./help/pages")).renderHelp(command, path));
  return undefined;
}

/** A command that was killed while it wrote files has left their plaintext under temporary names. */
async function clearAbandonedWrites(): Promise<void> {
  const records = ifPossible(() => writingDirectory(storeDirectory(process.env)));
  if (records && canOpen(records)) (await import("../base/replacing")).removeAbandoned(records);
}

function report(error: unknown, hint: string | undefined = (error as EnvyError | undefined)?.hint): Result {
  if (error instanceof ReaderGone) return { signal: "SIGPIPE" };
  if (error instanceof EnvyError) {
    showError({ message: error.message, hint });
    return "status" in error ? (error.status as number) : FAILED;
  }
  // The message of an error that nobody foresaw might quote a value.
  const { name, code } = (error ?? {}) as { name?: string; code?: string };
  showNotice(`internal error: ${name}${code ? ` (${code})` : ""}`);
  return FAILED;
}

async function runWords(argv: string[]): Promise<Result> {
  const [first = "", ...rest] = argv;
  if (first === "__become") return (await import("../exec/spawn/trampoline")).become(Number(rest[0]));
  if (first === "__tidy") return tidyServed(undefined, rest);
  if (first === "__variables") return (await import("./variables")).showVariables();
  if (first === "__complete") return (await import("./completion/answer")).showCompletions(rest).then(() => undefined);
  if (first === "-C" && rest[0]) {
    changeDirectory(rest[0]);
    return runWords(rest.slice(1));
  }
  const words = /^--?version$/.test(first) ? ["version", ...rest] : first === "--" ? rest : argv;
  const { command, path } = await findCommand(words);
  try {
    return await dispatch(command, path, words.slice(path.length));
  } catch (error) {
    if (!(error instanceof UsageError || error instanceof EnvyError)) throw error;
    if (error instanceof EnvyError && error.reason === "kept-environment") {
      return report(error, await (await import("./hints/teams")).whomToAsk(openVault(command.meta.name), error.hint));
    }
    const { guessMeaning } = await import("./hints/mistakes");
    const meant = path.length === 1 && guessMeaning(command.meta.name, words, error);
    if (error instanceof EnvyError) return report(error, meant || error.hint);
    showNotice(command === ROOT ? error.message : `${path.join(" ")}: ${error.message}`);
    if (meant) showHint(meant);
    showHint(`usage: ${(await import("./help/pages")).renderUsage(command, path)}`);
    return MISUSED;
  }
}

export function main(argv: string[]): void {
  process.on("uncaughtException", (error) => exitAs(report(error)));
  runWords(argv).catch(report).then(exitAs);
}
