import { Machine } from "../support/machine";
import { megabytes, peakMegabytes, ratio, report, secrets, timeSideBySide } from "./measure";

const SIZE = 500e6;

/** Lines like a build log's: words, times and random ids, in which no secret occurs. */
function logText() {
  const line = (i) =>
    `2030-01-01T00:00:${i % 60}Z INFO request ${Bun.SHA256.hash(`log${i}`, "base64")} finished in ${i % 997} ms for /api/v1/items/${i}\n`;
  return Buffer.from(Array.from({ length: 100_000 }, (_, i) => line(i)).join(""));
}

export async function streams() {
  using m = new Machine();
  await m.put("few", secrets(20));
  await m.put("many", secrets(1000));
  m.write("large.log", Buffer.alloc(SIZE, logText()));
  m.write("small.log", Buffer.alloc(SIZE / 10, logText()));
  const speed = (time) => `${(SIZE / 1e3 / time).toFixed(0)} MB/s`;
  for (const [name, args] of [
    ["exec --mask", (realm, file) => `exec --mask ${realm} cat ${file}`],
    ["scan", (realm, file) => `scan --realm ${realm} ${file}`],
  ]) {
    const commands = { few: `envy ${args("few", "large.log")}`, many: `envy ${args("many", "large.log")}` };
    const { few, many } = await timeSideBySide(m, commands, { runs: 2, rounds: 2, flags: ["--output=pipe"] });
    report(`${name}: 20 secrets, 1,000 secrets`, speed(few), speed(many), ratio(few, many));
    const reader =
      name === "scan" ? undefined : "for i in 1 2 3 4; do sleep 0.5; head -c 10000000; done >/dev/null; cat >/dev/null";
    const peaks = [
      await peakMegabytes(m, args("few", "small.log"), { reader }),
      await peakMegabytes(m, args("few", "large.log"), { reader }),
    ];
    report(`  peak memory${reader ? " behind a slow reader" : ""}: 50 MB, 500 MB`, ...peaks.map(megabytes));
  }
}
