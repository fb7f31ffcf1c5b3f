import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Resolver } from "../../src/formats/references/resolve";
import { namesIn, parseReferences, piecesOf, valueFrom } from "../../src/formats/references/syntax";
import { Machine } from "../support/machine";
import { posix } from "../support/needs";

const layer = (variables) => new Map(Object.entries(variables).map(([key, text]) => [key, { references: text }]));
const resolver = (layers, outside = {}) => new Resolver(layers.map(layer), (name) => outside[name]);

const { parts: PARTS } = fc.letrec((tie) => ({
  parts: fc.array(
    fc.oneof(
      fc.string({ unit: fc.constantFrom(..."aA_$\\{}:- ") }),
      fc.record({ name: fc.constantFrom("A", "EMPTY"), bare: fc.boolean() }),
      fc.oneof(
        { maxDepth: 2 },
        fc.constant("x"),
        fc.record({
          name: fc.constantFrom("A", "EMPTY", "UNSET"),
          operator: fc.constantFrom(":-", "-", ":+", "+"),
          word: tie("parts"),
        }),
      ),
    ),
    { maxLength: 4 },
  ),
}));
const KNOWN = { A: "a$A", EMPTY: "" };

/** The same parts as a shell word, with all plain text in single quotes. */
const asShell = (parts) =>
  parts
    .map((part) => (part.name ? `\${${part.name}${part.operator ?? ""}${asShell(part.word ?? [])}}` : `'${part}'`))
    .join("");

posix("any parts, written and read again, give what a shell makes of them", async () => {
  using m = new Machine();
  const samples = await fc.sample(PARTS, { seed: 20, numRuns: 500 });
  const script = samples.map((parts) => `v=${asShell(parts)}; printf '%s\\n' "$v"`).join("\n");
  const { stdout } = await m.start(["bash", m.write("cases.sh", script)], { env: KNOWN }).done;
  const resolved = samples.map((parts) => new Resolver([new Map([["V", valueFrom(parts)]])], (n) => KNOWN[n]).get("V"));
  expect(resolved).toEqual(stdout.split("\n").slice(0, -1));
  for (const value of samples.map(valueFrom)) expect(valueFrom(piecesOf(value))).toEqual(value);
});

test("text without a reference is a plain value, and names are found in defaults too", () => {
  expect(valueFrom(parseReferences("a\\$b $ 5$ c:\\d }"))).toBe("a$b $ 5$ c:\\d }");
  expect(namesIn({ references: "$A ${B:-${C}} ${A}" })).toEqual(["A", "B", "C"]);
});

test.each(["${", "${A", "${A:-b", "${}", "${1}", "${A:=b}", "${A:-".repeat(65) + "}".repeat(65), "$A".repeat(10_001)])(
  "malformed text %# is refused",
  (text) => expect(() => parseReferences(text)).toThrow(expect.objectContaining({ code: "INVALID" })),
);

test("the later layer wins, then the caller, and a key that names itself gets what it hides", () => {
  const layers = [
    { URL: "${HOST}:${PORT}", HOST: "low", P: "${P}:a" },
    { HOST: "high", P: "${P}:b" },
  ];
  const found = resolver(layers, { HOST: "caller", PORT: "1", P: "bin" });
  expect([found.get("URL"), found.get("P"), found.get("HOST", 1)]).toEqual(["high:1", "bin:a:b", "low"]);
});

test("a cycle and a missing name are errors that name the keys, but no name that may be part of a secret", () => {
  const found = resolver([{ A: "$B", B: "$C", C: "$B", D: "${GONE}", E: "pa$sword", F: "${G:?x}", G: "" }]);
  expect(() => found.get("A")).toThrow(/^B, C: refer to each other in a circle$/);
  expect(() => found.get("D")).toThrow(/^D: refers to GONE, which is not set$/);
  expect(() => found.get("E")).toThrow(/^E: refers to a variable that is not set$/);
  expect(() => found.get("F")).toThrow(/^F: refers to G, which is empty$/);
});

test("references that double or come to too much in all are refused, and a long chain is not", () => {
  const steps = (length, text, first) =>
    Object.fromEntries(Array.from({ length }, (_, i) => [`K${i}`, i === 0 ? first : text(`\${K${i - 1}}`)]));
  expect(() => resolver([steps(60, (one) => one + one, "x")]).get("K59")).toThrow(/^K59, K23: .* than 4 MiB$/);
  expect(resolver([steps(60, (one) => one + one, "")]).get("K59")).toBe("");
  expect(resolver([steps(50_000, (one) => one, "x")]).get("K49999")).toBe("x");
  expect(() => resolver([steps(99, (one) => one, "x".repeat(1e6))]).get("K98")).toThrow("64 MiB in all");
});
