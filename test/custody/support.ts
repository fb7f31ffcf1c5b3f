import { Machine } from "../support/machine";

export const kinds = async (m) => JSON.parse(await m.ok("key list --json")).map(({ kind }) => kind);
export const passphrase = (ENVY_PASSPHRASE) => ({ env: { ENVY_PASSPHRASE } });

export async function withDev(env) {
  const m = new Machine(env);
  await m.ok("add dev A=1");
  return m;
}
