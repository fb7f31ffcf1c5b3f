import { Machine } from "../support/machine";

export async function withDev(env) {
  const m = new Machine(env);
  await m.ok("add dev TOKEN=s3cret-token OTHER=2");
  return m;
}

/** A script that prints its arguments as JSON. */
export const ARGUMENTS = "console.log(JSON.stringify(process.argv.slice(2)))";

/** The end of a script that stays until it is killed. */
export const STAY = "setInterval(() => {}, 1000)";
