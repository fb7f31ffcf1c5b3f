import { EnvyError } from "../base/errors";
import type { Variables } from "../base/names";
import { suggest } from "../base/suggest";
import { mention } from "../base/text";
import { childEnvironment } from "./environment";
import type { Running } from "./masked/streams";
import { RUN_VARIABLE } from "./outer-run";
import type { PrivateDirectory } from "./private-directory";
import type { Served } from "./served/served";
import { Relay } from "./signals/relay";
import { type Inheritance, releaseDescriptors } from "./spawn/inheritance";
import { type Launch, spawnChild } from "./spawn/spawn";
import { wholeStatus } from "./spawn/status";

/** A command that is over by then has no use for it. */
const RELEASE_AFTER_MS = 20;

/** How a child ended. A signal without a name is given by its number. */
export type Outcome = { status: number } | { signal: string | number };

export interface RunOptions {
  variables?: Variables;
  /** The caller's own values for some of those keys, which the command inherits instead. */
  kept?: Variables;
  /** From the command line. They win over all. */
  assigned?: Variables;
  /** What an outer `envy run` has set, and the command does not inherit. */
  dropped?: Set<string>;
  /** What an inner `envy run` is told of this one. */
  description?: string;
  /** Inherit only the basics of the environment. */
  clean?: boolean;
  /** Keys whose value goes into a file, and whose variable holds that file's path. */
  files?: string[];
  /** Files that are being served for the command. They are watched while it runs, and closed when it has ended. */
  served?: Served;
  /** The values in those files, for `mask`. */
  inFiles?: [key: string, value: string][];
  /** Mask every value in the output, or all but the settings. */
  mask?: boolean | "secrets";
  /** envy has nothing more to read or print once the command has started. */
  last?: boolean;
}

type Start = (launch: Launch, relay: Relay) => Running;

function startPlainly(launch: Launch): Running {
  const child = spawnChild(launch);
  return { child, finished: child.exited };
}

async function prepareMasking(pairs: [key: string, value: string][], all: boolean): Promise<Start> {
  const { Matcher } = await import("../match/matcher");
  const { isSecret } = await import("../match/secret");
  const { MIN_SECRET_BYTES } = await import("../match/spellings");
  const { runOnStreams } = await import("./masked/streams");
  const { ownsTerminal, runOnTerminal } = await import("./masked/terminal");
  const masked = pairs.filter(([key, value]) => all || isSecret(key, value, MIN_SECRET_BYTES));
  const matcher = new Matcher(masked.map(([, value]) => value));
  return (launch, relay) => (ownsTerminal() ? runOnTerminal(launch, matcher, relay) : runOnStreams(launch, matcher));
}

/** Runs a command to its end. Throws a LaunchError if it cannot be started. */
export async function run(argv: string[], inheritance: Inheritance, options: RunOptions = {}): Promise<Outcome> {
  const { variables: stored = new Map<string, string>(), kept = [], assigned = [], files = [], served } = options;
  const variables = new Map([...stored, ...assigned]);
  for (const [key] of kept) variables.delete(key);
  if (options.description) variables.set(RUN_VARIABLE, options.description);
  for (const key of files) {
    if (variables.has(key)) continue;
    throw new EnvyError("NOT_FOUND", `--file ${mention(key)}: no such key`, suggest(key, [...variables.keys()]));
  }
  // What stands in for a stored value is as secret as that is.
  const secrets = [...stored, ...(options.inFiles ?? [])];
  const keys = new Set(options.mask ? secrets.map(([key]) => key) : []);
  const standIns = [...kept, ...assigned].filter(([key]) => keys.has(key));
  const start = options.mask ? await prepareMasking([...secrets, ...standIns], options.mask === true) : startPlainly;
  const Directory = files.length > 0 ? (await import("./private-directory")).PrivateDirectory : undefined;

  // From here to `attach` nothing awaits, so a signal finds either no child and no file, or a child to go to.
  const relay = new Relay(files.length > 0 || Boolean(options.mask || served));
  let directory: PrivateDirectory | undefined;
  try {
    if (Directory) {
      directory = new Directory();
      for (const key of new Set(files)) variables.set(key, directory.write(key, variables.get(key) as string));
    }
    const { child, finished, stopBoth } = start(
      { argv, env: childEnvironment(variables, options.clean, options.dropped), inheritance },
      relay,
    );
    relay.attach(child, stopBoth);
    served?.watch();
    const windowsStatus = process.platform === "win32" ? wholeStatus(child) : undefined;
    if (options.last && !options.mask) setTimeout(() => releaseDescriptors(inheritance), RELEASE_AFTER_MS);
    await Promise.race([finished, relay.interrupted]);
    const status = await windowsStatus;
    if (status !== undefined) return { status };
    return child.signalCode === null ? { status: child.exitCode as number } : { signal: child.signalCode };
  } finally {
    directory?.remove();
    // While the relay listens, a second Ctrl-C cannot cut this short.
    await served?.close();
    await relay.close();
  }
}
