import { Workshop } from "../project/support";
import { ENVY } from "../support/machine";
import { releasedBinary } from "../support/released";
import { ms, ratio, report, secrets, timeSideBySide } from "./measure";

const RUNS = ["run true", "run -e production true", "run -e test true"];

/** `run` in a project, against the last release. Each version has a store that it has made itself. */
export async function release() {
  using m = new Workshop();
  const dotenv = Object.entries(secrets(20)).map(([key, value]) => `${key}=${value}\n`);
  const commands = {};
  for (const [name, binary] of Object.entries({ now: ENVY, released: releasedBinary("0.3.0", []) })) {
    const env = { ENVY_DIR: m.path(name) };
    m.project(".", { ".env": dotenv.join(""), ".env.production": "KEY_1=live\n" });
    const { status, stderr } = await m.sh(`install '${binary}' envy-${name} && ./envy-${name} init --remove shop`, {
      env,
    });
    if (status !== 0) throw new Error(stderr);
    for (const line of RUNS) commands[`${name} ${line}`] = [`./envy-${name} ${line}`, env];
  }
  const times = await timeSideBySide(m, commands, { runs: 5, rounds: 40 });
  for (const line of RUNS) {
    const [now, released] = [times[`now ${line}`], times[`released ${line}`]];
    report(`${line} in a project, against 0.3.0`, ms(now), ms(released), ratio(now, released));
  }
}
