/** The shell reader and `--expand`, against real shells. */
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { parseDotenv } from "../../src/formats/read/dotenv";
import { parseShell } from "../../src/formats/read/shell";
import { anyText, SEEDED } from "../support/arbitrary";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";

const ENVIRONMENT = { SET: "s t", EMPTY: "", HOME: "/home/x" };
const lookup = (name) => ENVIRONMENT[name];

/** What bash makes of each script's A, or "error". */
async function inBash(scripts) {
  using m = new Machine();
  m.write("script", scripts.map((script) => `(${script}\nprintf %s "$A") || printf error; printf '\\0'\n`).join(""));
  return (await m.start(["bash", "script"], { env: ENVIRONMENT }).done).stdout.split("\0").slice(0, -1);
}

function inEnvy(parse, script) {
  try {
    return parse(script, lookup).variables.get("A");
  } catch {
    return "error";
  }
}

needs("bash")("every operator of ${…} is as in bash", async () => {
  const scripts = ["SET", "EMPTY", "UNSET"].flatMap((name) =>
    ["-", ":-", "+", ":+", "?", ":?", "=", ":="].flatMap((operator) => [
      `A=\${${name}${operator}x y}/\${${name}-later}`,
      `A="\${${name}${operator}\${NO:-$SET}}"`,
    ]),
  );
  const expected = await inBash(scripts);
  expect(expected).toContain("error");
  for (const parse of [parseDotenv, parseShell])
    expect(scripts.map((script) => inEnvy(parse, script))).toEqual(expected);
});

needs("bash")("words are read as in bash", async () => {
  const piece = fc.constantFrom(
    ...["a#", "é", "=", "}", "\\ ", "\\\n", "\\'", "\\\\", "'a \\\n\"'", '"\\n\\$\\`\\"\\\n\'"', '"$SET"', "${SET}"],
    ...[
      "$'\\n\\x41\\101\\u00e9\\303\\251\\'\\e\\cA\\q'",
      '$"x"',
      "/:~/x",
      "a~",
      "${NO:-'a b'\"c\"}",
      '"${NO:-"a"}"',
      '"$"',
    ],
  );
  const around = fc.constantFrom(
    ["A=", ""],
    ["export B=1 A=", " C=2 # x"],
    ["A=~/", "; export A;"],
    ["A=1\nA+=", " && B=1"],
  );
  const script = fc.tuple(around, fc.array(piece, { maxLength: 4 })).map(([ends, word]) => ends.join(word.join("")));
  const scripts = await fc.sample(script, SEEDED);
  expect(scripts.map((script) => inEnvy(parseShell, script))).toEqual(await inBash(scripts));
});

for (const shell of ["bash", "dash", "zsh"]) {
  needs(shell)(`what ${shell} prints for export -p is read`, async () => {
    using m = new Machine();
    const texts = await fc.sample(
      anyText.filter((text) => !/[\0\x80-\x9f]/.test(text)),
      SEEDED,
    );
    const env = Object.fromEntries(texts.map((text, i) => [`V${i}`, text]));
    const { stdout } = await m.start([shell, "-c", "unset PATH; export -p"], { env }).done;
    expect(Object.fromEntries(parseShell(stdout).variables)).toMatchObject(env);
  });
}

test.each([
  ["A=$(hunter)", "line 1: A: the value comes from a command"],
  ['\nA="`hunter`"', "line 2: A: the value comes from a command"],
  ["A=$hunter", "a reference to a variable"],
  ["A=~/hunter", "home directory"],
  ["A=hunter$$", "only a running shell"],
  ["A=1 hunter", "a command follows the value"],
  ["A=1|hunter", "a command follows the value"],
  ["declare -i A=hunter+1", "arithmetic"],
  ["A=$'hunter\\M-a'", "not UTF-8"],
  ["A=(hunter)", "an array"],
  ["A='hunter", "never closed"],
  ["A=$'hunter\\xff'", "not UTF-8"],
  ["A=1\nif hunter; then A=2; fi", "line 2: not a KEY=value line or a comment: a shell command"],
])("%j is refused", (text, message) => {
  expect(() => parseShell(text)).toThrow(message);
  expect(() => parseShell(text)).not.toThrow("hunter");
});

test("a script saved with CRLF is read as with LF", () => {
  expect(Object.fromEntries(parseShell("A=1\r\n\r\nB='x\r\ny'\r\n").variables)).toEqual({ A: "1", B: "x\ny" });
});

test("+= is no repeated key", () => {
  const { variables, warnings } = parseShell("A=1\nA+=2\n");
  expect({ value: variables.get("A"), warnings }).toEqual({ value: "12", warnings: [] });
});
