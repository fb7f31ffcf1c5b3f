import { EnvyError, systemCode } from "../../base/errors";
import { argumentIsLossy, rawArguments } from "../../base/raw";
import type { ChildEnvironment } from "../environment";
import type { Inheritance } from "./inheritance";
import { findCommand, LaunchError } from "./lookup";

export interface Launch {
  /** The command and its arguments. */
  argv: string[];
  env: ChildEnvironment;
  inheritance: Inheritance;
}

/** Where the child's standard streams go, when not where envy's do. */
export interface Streams {
  stdout?: number;
  stderr?: number;
  terminal?: Bun.TerminalOptions;
}

type Stdio = ["inherit", number | "inherit", number | "inherit", ...(number | "ignore")[]];

function stdioOf({ stdout, stderr }: Streams, descriptors: number[]): Stdio {
  const stdio: Stdio = ["inherit", stdout ?? "inherit", stderr ?? "inherit"];
  for (let fd = 3; fd <= Math.max(...descriptors); fd++) stdio.push(descriptors.includes(fd) ? fd : "ignore");
  return stdio;
}

function spawnOnWindows({ argv, env }: Launch, streams: Streams | "pipe"): Bun.Subprocess {
  const { windowsLaunch } = require("./windows") as typeof import("./windows");
  const { cmd, verbatim } = windowsLaunch(argv, env.variables);
  const output = streams === "pipe" ? "pipe" : "inherit";
  return Bun.spawn(cmd, { env: env.variables, stdio: ["inherit", output, output], windowsVerbatimArguments: verbatim });
}

function spawnOnPosix({ argv, env, inheritance }: Launch, streams: Streams): Bun.Subprocess {
  const [command = "", ...args] = argv;
  const path = findCommand(command, env.variables.PATH);
  const spawn = (
    cmd: string[],
    variables: Record<string, string>,
    argv0?: string,
    extra: number[] = [],
  ): Bun.Subprocess =>
    Bun.spawn(cmd, {
      argv0,
      env: variables,
      stdio: stdioOf(streams, [...inheritance.descriptors, ...extra]),
      terminal: streams.terminal,
    });

  // A command's arguments are always the last of envy's own.
  const rawArgv = argv.some(argumentIsLossy) ? rawArguments(argv.length) : undefined;
  if (rawArgv || env.undecodable.length > 0 || inheritance.ignoredSignals.length > 0) {
    const { spawnThroughTrampoline } = require("./trampoline") as typeof import("./trampoline");
    const pairs = Object.entries(env.variables).map(([name, value]) => Buffer.from(`${name}=${value}`));
    const bytes = (buffers: Buffer[]): string[] => buffers.map((buffer) => buffer.toString("latin1"));
    const exact = argv.map((text, i) => (rawArgv?.[i]?.toString() === text ? rawArgv[i] : Buffer.from(text)));
    const order = { command, path, argv: bytes(exact), env: bytes([...env.undecodable, ...pairs]), ...inheritance };
    return spawnThroughTrampoline(order, (cmd, pipe) => spawn(cmd, {}, undefined, [pipe]));
  }
  try {
    return spawn([path, ...args], env.variables, command);
  } catch (error) {
    if (systemCode(error) !== "ENOEXEC") throw error;
    // A script without a #! line.
    return spawn(["/bin/sh", path, ...args], env.variables);
  }
}

/** Starts the command. "pipe" is for Windows, which has no other way to capture output. Throws a LaunchError. */
export function spawnChild(launch: Launch, streams: Streams | "pipe" = {}): Bun.Subprocess {
  try {
    return process.platform === "win32" || streams === "pipe"
      ? spawnOnWindows(launch, streams)
      : spawnOnPosix(launch, streams);
  } catch (error) {
    // Bun's message may quote the environment.
    throw error instanceof EnvyError ? error : new LaunchError(launch.argv[0] ?? "", systemCode(error), true);
  }
}
