import { ENVY } from "../support/machine";
import { succeeds } from "../support/results";
import { Terminal } from "../support/terminal";
import { Workshop } from "./support";

/** A project with a base, a local and a production layer. */
export async function shop(more = {}) {
  const m = new Workshop();
  m.project("shop", {
    ".env": "HOST=localhost\nPASS=dev\nPORT=3000\n",
    ".env.local": "PORT=4000\n",
    ".env.production": "HOST=db.example\n",
    ...more,
  });
  await succeeds(m, "init --remove");
  return m;
}

/** The stderr of an envy that succeeds. */
export const said = async (m, args, options) => (await succeeds(m, args, options)).stderr;

export async function onTerminal(m, args, env) {
  const terminal = new Terminal(m, [ENVY, ...args.split(" ")], env);
  await terminal.status;
  return terminal.screen.replaceAll("\r", "");
}
