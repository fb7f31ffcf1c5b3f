import { EnvyError } from "../base/errors";
import type { Variables } from "../base/names";
import { suggest } from "../base/suggest";
import { mention } from "../base/text";
import { childEnvironment } from "./environment";
import type { Running } from "./masked/streams";
import type { PrivateDirectory } from "./private-directory";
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
  /** Inherit only the basics of the environment. */
  clean?: boolean;
  /** Keys whose value goes into a file, and whose variable holds that file's path. */
  files?: string[];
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

async function prepareMasking(variables: Variables, all: boolean): Promise<Start> {
  const { Matcher } = await import("../match/matcher");
  const { isSetting } = await import("../match/settings");
  const { runOnStreams } = await import("./masked/streams");
  const { ownsTerminal, runOnTerminal } = await import("./masked/terminal");
  const matcher = new Matcher([...variables].flatMap(([key, value]) => (all || !isSetting(key, value) ? [value] : [])));
  return (launch, relay) => (ownsTerminal() ? runOnTerminal(launch, matcher, relay) : runOnStreams(launch, matcher));
}

/** Runs a command to its end. Throws a LaunchError if it cannot be started. */
export async function run(argv: string[], inheritance: Inheritance, options: RunOptions = {}): Promise<Outcome> {
  const { variables = new Map<string, string>(), files = [] } = options;
  for (const key of files) {
    if (variables.has(key)) continue;
    throw new EnvyError("NOT_FOUND", `--file ${mention(key)}: no such key`, suggest(key, [...variables.keys()]));
  }
  const start = options.mask ? await prepareMasking(variables, options.mask === true) : startPlainly;
  const Directory = files.length > 0 ? (await import("./private-directory")).PrivateDirectory : undefined;

  // From here to `attach` nothing awaits, so a signal finds either no child and no file, or a child to go to.
  const relay = new Relay(files.length > 0 || Boolean(options.mask));
  let directory: PrivateDirectory | undefined;
  try {
    let added = variables;
    if (Directory) {
      directory = new Directory();
      added = new Map(variables);
      for (const key of new Set(files)) added.set(key, directory.write(key, variables.get(key) as string));
    }
    const { child, finished, stopBoth } = start(
      { argv, env: childEnvironment(added, options.clean), inheritance },
      relay,
    );
    relay.attach(child, stopBoth);
    const windowsStatus = process.platform === "win32" ? wholeStatus(child) : undefined;
    if (options.last && !options.mask) setTimeout(() => releaseDescriptors(inheritance), RELEASE_AFTER_MS);
    await Promise.race([finished, relay.interrupted]);
    const status = await windowsStatus;
    if (status !== undefined) return { status };
    return child.signalCode === null ? { status: child.exitCode as number } : { signal: child.signalCode };
  } finally {
    directory?.remove();
    await relay.close();
  }
}
