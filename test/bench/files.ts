import { Workshop } from "../project/support";
import { succeeds } from "../support/results";
import { ms, report, secrets, timeSideBySide } from "./measure";

const textOf = (amount) =>
  Object.entries(secrets(amount))
    .map(([key, value]) => `# what ${key} is for\n${key}="${value}"\n`)
    .join("");

/** What serving a project's files adds to a run of the same project on variables. */
export async function files() {
  using m = new Workshop();
  m.project("shop", { ".env": textOf(20), ".env.local": textOf(2), ".env.test": textOf(5) });
  await succeeds(m, "init --files --remove");
  const commands = { variables: "envy run --variables true", files: "envy run true" };
  const times = await timeSideBySide(m, commands, { runs: 5, rounds: 40 });
  const more = `${ms(times.files - times.variables)} more`;
  report("run on three files against run on variables", ms(times.files), ms(times.variables), more);
}
