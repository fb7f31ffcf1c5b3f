import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { WRITERS } from "../../src/formats/write/writers";
import { anyText, SEEDED, variablesOf } from "../support/arbitrary";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";

const noNul = anyText.filter((value) => !value.includes("\0"));
const DUMP = `bun -e 'console.log(JSON.stringify(process.env))'`;

for (const [shell, script] of [
  ["bash", 'eval "$(envy read --format shell dev)"'],
  ["dash", 'eval "$(envy read --format shell dev)"'],
  ["zsh", 'eval "$(envy read --format shell dev)"'],
  ["fish", "envy read --format fish dev | source"],
  ["fish", "eval (envy read --format fish dev)"],
]) {
  needs(shell)(`${shell}: ${script}`, async () => {
    using m = new Machine();
    const values = Object.fromEntries((await fc.sample(noNul, SEEDED)).map((value, i) => [`V${i}`, value]));
    expect(Object.keys(values)).toHaveLength(SEEDED.numRuns);
    await m.put("dev", values);
    const { stdout, stderr } = await m.start([shell, "-c", `${script}; ${DUMP}`]).done;
    expect([JSON.parse(stdout), stderr]).toEqual([expect.objectContaining(values), ""]);
    expect(m.files().filter((file) => file.endsWith("pwned"))).toEqual([]);
  });
}

needs("bash", "zsh")("what only zsh keeps for itself is set in bash, and named in zsh", async () => {
  using m = new Machine();
  await m.put("dev", { LINES: "path[$(touch pwned)]", USERNAME: "me", Z: "last" });
  const run = (shell) =>
    m.start([shell, "-c", 'eval "$(envy read --format shell dev)"; echo "$Z $USERNAME $LINES"']).done;
  expect((await run("bash")).stdout).toBe("last me path[$(touch pwned)]\n");
  expect(await run("zsh")).toMatchObject({
    stdout: expect.stringMatching(/^last /),
    stderr: expect.stringMatching(/LINES: not set.*\n.*USERNAME: not set/),
  });
  expect(m.files().filter((file) => file.endsWith("pwned"))).toEqual([]);
});

/** Readers written from each tool's documented rules. */
const READERS = {
  // A string in single quotes, where '' is a quote, or -join of such strings and UTF-16 units. Only ASCII means the
  // same in every code page, and a line break would not survive PowerShell's splitting of a program's output.
  powershell(text) {
    const part = String.raw`'(?:[ -&(-~]|'')*'|\[char\]0x[0-9A-F]{4}`;
    const statement = new RegExp(
      String.raw`\$env:(\w+) = (?='|\()(${part}|\(-join \((?:${part})(?:, (?:${part}))*\)\))\n`,
      "gy",
    );
    const statements = [...text.matchAll(statement)];
    expect(statements.map(([whole]) => whole).join("")).toBe(text);
    const read = ([found]) =>
      found[0] === "'" ? found.slice(1, -1).replaceAll("''", "'") : String.fromCharCode(found.slice("[char]".length));
    return statements.map(([, key, value]) => [key, Array.from(value.matchAll(new RegExp(part, "g")), read).join("")]);
  },
  // One variable a line, no quoting, and # starts a comment.
  docker: (text) =>
    text
      .split(/\r?\n/)
      .filter((line) => !/^\s*(#|$)/.test(line))
      .map((line) => line.match(/^\s*([^=]+)=(.*)$/s).slice(1)),
  // NAME=value, or NAME<<DELIMITER and lines up to the delimiter, whichever sign comes first.
  github(text) {
    const lines = text.split("\n").slice(0, -1);
    const pairs = [];
    while (lines.length > 0) {
      const [, key, sign, rest] = lines.shift().match(/^(.*?)(=|<<)(.*)$/s);
      pairs.push([
        key,
        sign === "="
          ? rest
          : lines
              .splice(0, lines.indexOf(rest) + 1)
              .slice(0, -1)
              .join("\n"),
      ]);
    }
    return pairs;
  },
};

test.each(Object.keys(READERS))("%s reads back by its rules", async (format) => {
  const value = format === "docker" ? noNul.filter((text) => !/\n|\r$/.test(text)) : noNul;
  const roundTrip = (variables) => expect(new Map(READERS[format](WRITERS[format](variables)))).toEqual(variables);
  await fc.assert(fc.property(variablesOf(value), roundTrip), SEEDED);
});

test.each([
  ["A", "it's", "$env:A = 'it''s'"],
  ["A", "5€; calc", "$env:A = (-join ('5', [char]0x20AC, '; calc'))"],
  ["A", "\r\n😀", "$env:A = (-join ([char]0x000D, [char]0x000A, [char]0xD83D, [char]0xDE00))"],
  ["a.b}`", "", "${env:a.b`}``} = ''"],
  ["é*", "x", "Set-Item -LiteralPath (-join ('env:', [char]0x00E9, '*')) -Value 'x'"],
])("PowerShell gets %j = %j in ASCII", (key, value, line) => {
  expect(WRITERS.powershell(new Map([[key, value]]))).toBe(`${line}\n`);
});

test.each([
  ["shell", "a.b", ""],
  ["shell", "RANDOM", "x[$(id)]"],
  ["shell", "A", "\0"],
  ["fish", "a;b", ""],
  ["fish", "status", ""],
  ["powershell", "A", "\0"],
  ["dotenv", "a b", ""],
  ["docker", "#A", ""],
  ["docker", "A", "x\r"],
  ["docker", "A", "x".repeat(65_536)],
  ["github", "A<<B", ""],
  ["github", "NODE_OPTIONS", ""],
])("%s refuses %s by name", (format, key, value) => {
  expect(() => WRITERS[format](new Map([[key, value]]))).toThrow(`${key}: the ${format} format cannot hold`);
});
