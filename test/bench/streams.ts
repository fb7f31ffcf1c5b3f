import { generateKeyPairSync } from "node:crypto";
import { resolve } from "node:path";
import { Machine } from "../support/machine";
import { megabytes, peakMegabytes, ratio, report, secrets, timeSideBySide } from "./measure";

const SIZE = 500e6;
/** Another build of envy, whose speed is measured in the same run. */
const BASELINE = process.env.ENVY_BASELINE && resolve(process.env.ENVY_BASELINE);

/** Values that are matched by their parts and in many quotings. */
function compoundSecrets() {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 4096 });
  const PEM = privateKey.export({ type: "pkcs8", format: "pem" });
  const DOCUMENT = JSON.stringify({ type: "service_account", private_key: PEM }, null, 2);
  return { ...secrets(16), PEM, DOCUMENT, URL: "postgres://app:s3cr%40t-9xQ@db/app", QUOTED: `it's "$ecret" é` };
}

/** Lines like a build log's: words, times and random ids, in which no secret occurs. */
function logText() {
  const line = (i) =>
    `2030-01-01T00:00:${i % 60}Z INFO request ${Bun.SHA256.hash(`log${i}`, "base64")} finished in ${i % 997} ms for /api/v1/items/${i}\n`;
  return Buffer.from(Array.from({ length: 100_000 }, (_, i) => line(i)).join(""));
}

export async function streams() {
  using m = new Machine();
  const realms = { few: secrets(20), compound: compoundSecrets(), many: secrets(1000) };
  // The baseline writes the store, which it may not be able to read otherwise.
  for (const [realm, variables] of Object.entries(realms)) {
    await m.start([BASELINE ?? "envy", "write", realm, "-"], { stdin: JSON.stringify(variables) }).done;
  }
  m.write("large.log", Buffer.alloc(SIZE, logText()));
  m.write("small.log", Buffer.alloc(SIZE / 10, logText()));
  const speed = (time) => `${(SIZE / 1e3 / time).toFixed(0)} MB/s`;
  for (const [name, args] of [
    ["exec --mask", (realm, file) => `exec --mask ${realm} cat ${file}`],
    ["scan", (realm, file) => `scan --realm ${realm} ${file}`],
  ]) {
    const commands = Object.keys(realms).flatMap((realm) => [
      [realm, `envy ${args(realm, "large.log")}`],
      ...(BASELINE ? [[`${realm} before`, `'${BASELINE}' ${args(realm, "large.log")}`]] : []),
    ]);
    const times = await timeSideBySide(m, Object.fromEntries(commands), {
      runs: 2,
      rounds: 2,
      flags: ["--output=pipe"],
    });
    report(`${name}: 20 secrets, 1,000 secrets`, speed(times.few), speed(times.many), ratio(times.few, times.many));
    report("  20 with a private key, a JSON document and a URL", speed(times.compound));
    for (const realm of BASELINE ? Object.keys(realms) : []) {
      const [now, before] = [times[realm], times[`${realm} before`]];
      report(`  ${realm}: this build, the baseline`, speed(now), speed(before), ratio(before, now));
    }
    const reader =
      name === "scan" ? undefined : "for i in 1 2 3 4; do sleep 0.5; head -c 10000000; done >/dev/null; cat >/dev/null";
    const peaks = [
      await peakMegabytes(m, args("compound", "small.log"), { reader }),
      await peakMegabytes(m, args("compound", "large.log"), { reader }),
    ];
    report(`  peak memory${reader ? " behind a slow reader" : ""}: 50 MB, 500 MB`, ...peaks.map(megabytes));
  }
}
