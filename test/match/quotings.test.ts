/** Masking against what real programs print. */
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { formatJson } from "../../src/formats/json";
import { WRITERS } from "../../src/formats/write/writers";
import { anyText, SEEDED } from "../support/arbitrary";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";
import { mask } from "./support";

/** Marks too short to be masked by themselves stand on both sides, so they go only if all between them goes. */
const marked = (text) => `Qz.${text}.zQ`;
const LEAK = /Qz|zQ/;
const signs = fc.string({
  unit: fc.constantFrom(..." !\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~''aé😀\n\t"),
  minLength: 2,
  maxLength: 6,
});
const VALUES = (await fc.sample(signs, { ...SEEDED, numRuns: 200 })).map(marked);

const python = (expression) => ["python3", "-c", `import os, shlex, sys\nfor v in sys.argv[1:]: print(${expression})`];
const shell = (name, script) => [name, "-c", `exec 2>&1; for v; do ${script}; done`, "-"];

for (const command of [
  ...["bash", "zsh", "dash"].map((name) => shell(name, 'set -x; : "$v"; x=$v; set +x')),
  ...["bash", "zsh"].map((name) => shell(name, 'printf "%q\\n" "$v" "KEY=$v"')),
  ...["bash", "zsh", "dash"].map((name) => shell(name, "export v; export -p")),
  shell("bash", 'LC_ALL=C; printf "%q\\n" "$v"'),
  shell("bash", "set -f; echo $v"),
  // The bash and the printf of macOS have neither.
  ...(process.platform === "linux" ? [shell("bash", 'echo "${v@Q}"; env printf "%q\\n" "$v"')] : []),
  python("[v], ascii(v), v.encode(), shlex.quote(v), {'k': 'it\\'s \"' + v}"),
  ["node", "-e", "for (const key of process.argv.slice(1)) console.log({ key }, [`'\"\\`` + key])"],
  ["bun", "-e", "for (const key of process.argv.slice(1)) console.log({ key })"],
]) {
  needs(command[0])(`what ${command.slice(0, 3).join(" ").replaceAll("\n", " ")} prints is masked`, async () => {
    using m = new Machine();
    const { stdout } = await m.start([...command, ...VALUES]).done;
    expect(stdout.split("Qz").length).toBeGreaterThan(VALUES.length);
    expect(
      mask(VALUES, stdout)
        .split("\n")
        .filter((line) => LEAK.test(line)),
    ).toEqual([]);
  });
}

test.each(Object.keys(WRITERS))("what envy exports as %s is masked", async (format) => {
  const middles = await fc.sample(anyText, { ...SEEDED, numRuns: 300 });
  let written = 0;
  for (const value of middles.flatMap((text) => [marked(text), `${text}${marked("")}${text}`])) {
    let text = "";
    try {
      text = WRITERS[format](new Map([["K", value]]), "dev");
    } catch {
      continue;
    }
    written++;
    const masked = mask([value], text);
    expect([value, masked.includes("***"), LEAK.test(masked)]).toEqual([value, true, false]);
  }
  expect(written).toBeGreaterThan(300);
});

test("a document that export -q embeds is masked", () => {
  const value = '{\n "a b": [1.10, "Qz"]\n}';
  expect(mask([value], formatJson(new Map([["K", value]]), true))).toBe('{"K":***}');
});
