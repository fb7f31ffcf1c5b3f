import { ENVY } from "../support/machine";

const ROUNDS = 10;

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

/**
 * The median milliseconds of each command, by hyperfine. It runs them in turn, several times over, so that a machine
 * whose speed drifts slows them all alike. A command is a line, or a line and its variables.
 */
export async function timeSideBySide(
  machine,
  commands,
  { runs = 10, rounds = ROUNDS, flags = [], onTerminal = false } = {},
) {
  const times = Object.fromEntries(Object.keys(commands).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, timed] of Object.entries(commands)) {
      const [line, env] = [timed].flat();
      const command = [
        "hyperfine",
        "-N",
        "--style=none",
        "--warmup=1",
        `--runs=${runs}`,
        `--export-json=${machine.path("times.json")}`,
        ...flags,
        line,
      ];
      const { status, stderr } = await machine.start(
        onTerminal ? ["script", "-qec", command.map((word) => `'${word}'`).join(" "), "/dev/null"] : command,
        { env },
      ).done;
      if (status !== 0) throw new Error(`hyperfine: ${stderr}`);
      times[name].push(...JSON.parse(machine.read("times.json")).results[0].times);
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, seconds]) => [name, median(seconds) * 1000]));
}

/** The peak resident megabytes of one run of envy. `reader` is a shell command that takes its output. */
export async function peakMegabytes(machine, args, { env, reader = "cat >/dev/null" } = {}) {
  const { status, stderr } = await machine.sh(
    `set -o pipefail; command time -f %M -o peak '${ENVY}' ${args} | { ${reader}; }`,
    { env },
  );
  if (status !== 0) throw new Error(`envy ${args}: ${stderr}`);
  return (Number(machine.read("peak")) * 1024) / 1e6;
}

export function report(label, ...figures) {
  console.log(`  ${label.padEnd(74)}${figures.map((figure) => figure.padStart(12)).join("")}`);
}

export const ms = (time) => `${time.toFixed(1)} ms`;
export const ratio = (a, b) => `${(a / b).toFixed(2)}×`;
export const megabytes = (size) => `${size.toFixed(0)} MB`;

export function secrets(amount) {
  return Object.fromEntries(
    Array.from({ length: amount }, (_, i) => [`KEY_${i}`, Bun.SHA256.hash(`${i}`, "base64").slice(0, 40)]),
  );
}
