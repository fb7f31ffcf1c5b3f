import { WRITERS } from "../../src/formats/write/writers";
import { Machine } from "../support/machine";
import { ms, ratio, report, secrets, timeSideBySide } from "./measure";

/** Input meant to make a parser go back over what it has read. Each is a function of its size. */
const HOSTILE = {
  "dotenv, blanks": (n) => `A=x${" ".repeat(n)}y\nexport${" ".repeat(n)}`,
  "dotenv, references": (n) => `A=1\nB=${"${A:-$}\\$".repeat(n / 10)}`,
  "dotenv, one key repeated": (n) => "A='\n'\n".repeat(n / 6),
  "json, escapes and members": (n) => `{"a":"${"\\\\".repeat(n / 4)}","b":[${"{},".repeat(n / 6)}1]}`,
  "yaml, aliases": (n) => `a: [${"&a x, *a, ".repeat(n / 10)}]`,
  "yaml, blanks": (n) =>
    `a: x${" ".repeat(n)}y\nb: "x${" ".repeat(n)}y\n z"\nc: x${" ".repeat(n)}y\n z\nd: 'x${" ".repeat(n)}y\n z'`,
  "yaml, blank lines": (n) => `a: |\n x${"\n".repeat(n)} y\nb: x${"\n".repeat(n)} y`,
  "yaml, one line": (n) => `{${Array.from({ length: n / 10 }, (_, i) => `k${i}: v`).join(",")}}`,
  "yaml, errors": (n) => "a: b: c\n".repeat(n / 8),
};

export async function imports() {
  using m = new Machine();
  const compare = async (label, small, large, flags) => {
    m.write("small", small);
    m.write("large", large);
    const commands = { small: `envy write ${flags} dev small`, large: `envy write ${flags} dev large` };
    const times = await timeSideBySide(m, commands, {
      runs: 2,
      rounds: 2,
      flags: ["--ignore-failure", "--prepare=rm -rf .config"],
    });
    report(label, ms(times.large), ms(times.small), ratio(times.large, times.small));
  };
  for (const format of ["json", "dotenv", "yaml"]) {
    const [small, large] = [1000, 10_000].map((amount) => WRITERS[format](new Map(Object.entries(secrets(amount)))));
    await m.ok(`write ${format} -`, { stdin: large });
    await compare(`${format}: 10,000 variables against 1,000`, small, large, "");
  }
  for (const [name, make] of Object.entries(HOSTILE)) {
    const flags = `--format ${name.split(",")[0]}${name.includes("references") ? " --expand" : ""}`;
    await compare(`${name}: ten times the input`, make(60_000), make(600_000), flags);
  }
}
