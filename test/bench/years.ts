/** What a store costs once it has been in use for long. */
import { statSync } from "node:fs";
import { Machine } from "../support/machine";
import { ms, ratio, report, secrets, timeSideBySide } from "./measure";

const DAY = 24 * 60 * 60;
const RECIPIENT = "age16w4249wszq26es447xand588uvy5ygy6swzzqkndlwdyd575q35se9224c";

function letADayPass(m) {
  m.sql(`UPDATE changes SET time = time - ${DAY}`);
  m.sql(`UPDATE edits SET expires = expires - ${DAY} WHERE expires NOT NULL`);
  m.sql(`UPDATE files SET created = created - ${DAY}, expires = expires - ${DAY}`);
}

async function nightlyBackups() {
  using m = new Machine();
  await m.put("dev", secrets(2000));
  const before = statSync(m.store).size;
  for (let night = 0; night < 60; night++) {
    await m.ok(`add dev KEY_0=${night}`);
    await m.envy(`backup --to ${RECIPIENT} nightly.age`);
    letADayPass(m);
  }
  const after = statSync(m.store).size;
  const size = (bytes) => `${(bytes / 1e6).toFixed(2)} MB`;
  report(
    "the store after 60 nightly backups to one path, against before",
    size(after),
    size(before),
    ratio(after, before),
  );
}

async function shrunkRealm() {
  using m = new Machine();
  const [shrunk, fresh] = [{ ENVY_DIR: "shrunk" }, { ENVY_DIR: "fresh" }];
  await m.ok("import dev -", { stdin: JSON.stringify(secrets(20_000)), env: shrunk });
  for (const env of [shrunk, fresh]) await m.ok("import --clear dev -", { stdin: JSON.stringify(secrets(20)), env });
  const exec = "envy exec dev true";
  const times = await timeSideBySide(m, { shrunk: [exec, shrunk], fresh: [exec, fresh] }, { runs: 5, rounds: 20 });
  const label = "exec of 20 keys in a realm that had 20,000, against a fresh one";
  report(label, ms(times.shrunk), ms(times.fresh), ratio(times.shrunk, times.fresh));
}

/** One `add` a day, in two stores. Days pass only in the first, which erases once in the month that is timed. */
async function expiringAdds() {
  using ageing = new Machine();
  using ageless = new Machine();
  const stores = [ageing, ageless];
  const totals = [0, 0];
  for (const m of stores) await m.put("dev", secrets(20_000));
  for (let day = 0; day < 80; day++) {
    for (const [i, m] of stores.entries()) {
      const started = performance.now();
      await m.ok(`add dev KEY_0=${day}`);
      if (day >= 50) totals[i] += performance.now() - started;
    }
    letADayPass(ageing);
  }
  if (ageing.sql("SELECT 1 FROM edits WHERE action = 'changed' AND sealed IS NULL").length < 25) {
    throw new Error("history has not expired");
  }
  const label = "add while history expires, 20,000 stored: a month's mean, against none";
  report(label, ms(totals[0] / 30), ms(totals[1] / 30), ratio(totals[0], totals[1]));
}

export async function years() {
  await nightlyBackups();
  await shrunkRealm();
  await expiringAdds();
}
