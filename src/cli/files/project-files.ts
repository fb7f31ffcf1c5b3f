/** `run` for a project on files. The command gets no variables, but for those that its command line names. */
import { DEFAULT_ENVIRONMENT, type Variables } from "../../base/names";
import { listed } from "../../base/text";
import { textOf } from "../../base/value";
import { identity, isBasic } from "../../exec/environment";
import { describeRun, IN_A_FILE } from "../../exec/outer-run";
import { type Outcome, type RunOptions, run } from "../../exec/run";
import { Served } from "../../exec/served/served";
import type { Inheritance } from "../../exec/spawn/inheritance";
import { keeperOf } from "../../project/serving/keeper";
import { ProjectFiles } from "../../project/serving/project-files";
import type { Serve } from "../../project/serving/way";
import { callersAmong, decide, type Source } from "../../realms/launch";
import type { Vault } from "../../vault/vault";
import { showDone, showHint, showNotice } from "../terminal/output";

interface Wishes {
  assigned: Variables;
  clean: boolean;
  keep: boolean;
  callerWins: boolean;
  file: string[];
  mask: boolean | "secrets";
}

function warnOfUnsure({ unsure }: ProjectFiles): void {
  if (unsure.size === 0) return;
  showNotice(
    `warning: ${listed([...unsure])}: envy does not know how to write this so that your loader reads it rightly`,
  );
  showHint("write the line yourself, as with `envy run --files vi .env`, and envy keeps your spelling");
}

function optionsOf(source: Required<Source>, serve: Serve, files: ProjectFiles, wishes: Wishes): RunOptions {
  const { assigned, clean, keep, callerWins, mask } = wishes;
  const { outer, kind } = source.run;
  // References are the loader's to follow, so one that envy cannot resolve stops nothing.
  const decided = decide(source, { assigned, files: wishes.file, clean, callerWins: true, onUnresolved: () => {} });
  const inFiles = [...files.layers.values()].flatMap(({ variables }) =>
    Array.from(variables, ([key, value]): [string, string] => [key, textOf(value)]),
  );
  const keys = inFiles.flatMap(([key]) => (assigned.has(key) || isBasic(identity(key)) ? [] : key));
  const inherited = callersAmong(keys, outer, clean);
  const differing = decided.differing.filter((key) => inherited.has(key));
  if (callerWins && !keep && differing.length > 0) {
    showNotice(`${listed(differing)}: already set to another value, which most loaders let win; --override removes it`);
  }
  const description = describeRun(
    serve.environment ?? DEFAULT_ENVIRONMENT,
    kind === "token" ? kind : serve.environment ? "named" : "default",
    decided.files.map((key) => [key, IN_A_FILE]),
    serve.environment === undefined,
  );
  return {
    variables: new Map([...decided.variables].filter(([key]) => decided.files.includes(key))),
    kept: callerWins ? new Map([...inherited].filter(([key]) => !decided.files.includes(key))) : undefined,
    dropped: new Set([...(outer?.keys ?? []), ...(callerWins ? [] : Array.from(inherited.keys(), identity))]),
    inFiles: [...inFiles, ...decided.variables],
    files: decided.files,
    ...{ assigned, description, clean, mask },
  };
}

export async function runOnFiles(
  vault: Vault,
  source: Required<Source>,
  serve: Serve,
  command: { argv: string[]; inheritance: Inheritance; greeting: string | undefined } & Wishes,
): Promise<Outcome> {
  const { from, directories, environment, plain } = serve;
  const token = source.run.kind === "token" ? process.env.ENVY_TOKEN : undefined;
  const [files, store] = [new ProjectFiles(from, vault.ui), token ? undefined : vault.path];
  const offers = directories.map((directory) => ({ terms: { directory, store, environment, plain } }));
  const served = await Served.open(keeperOf(vault, token, files), offers);
  try {
    warnOfUnsure(files);
    if (command.greeting) showDone(command.greeting);
    return await run(command.argv, command.inheritance, { ...optionsOf(source, serve, files, command), served });
  } finally {
    await served.close();
    vault.close();
  }
}
