import { Machine } from "../support/machine";
import { refer } from "../support/references";
import { ms, ratio, report, secrets, timeSideBySide } from "./measure";

const CAP_KIB = 1024 * 1024;

export async function references() {
  using m = new Machine();
  await m.put("plain", secrets(20));
  await m.put("referring", secrets(15));
  const five = Array.from({ length: 5 }, (_, i) => [`URL_${i}`, `db://app:\${KEY_${i}}@\${KEY_${i + 5}}/app`]);
  await refer(m, "referring", Object.fromEntries(five));
  const doubling = Array.from({ length: 64 }, (_, i) => [
    `K${i}`,
    i === 0 ? "${NONE:-x}" : `\${K${i - 1}}\${K${i - 1}}`,
  ]);
  await refer(m, "doubling", Object.fromEntries(doubling));
  for (const realm of ["plain", "referring", "doubling"]) await m.ok(`link -e ${realm} ${realm}`);

  const commands = { referring: "envy run -e referring true", plain: "envy run -e plain true" };
  const { referring, plain } = await timeSideBySide(m, commands, { runs: 5, rounds: 60 });
  report("run with 5 references among 20 variables against none", ms(referring), ms(plain), ratio(referring, plain));

  const started = performance.now();
  const { stderr } = await m.sh(`ulimit -d ${CAP_KIB}; envy run -e doubling true`);
  if (!stderr.includes("larger than 4 MiB")) throw new Error(`doubling references were not refused: ${stderr}`);
  report("refusing references that double 63 times, under a 1 GB cap", ms(performance.now() - started));
}
