import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { parse } from "yaml";
import { parseYaml } from "../../src/formats/read/yaml";
import { formatK8s, formatYaml } from "../../src/formats/write/yaml";
import { anyKey, anyText, SEEDED, variablesOf } from "../support/arbitrary";

const read = (text) => Object.fromEntries(parseYaml(text).variables);

test.each(["007", "1.10", "no", "2001-12-14", "0x1F", "1e3", "~", "null", "12345678901234567890", ".inf", "12:30"])(
  "%s stays as written",
  (scalar) => {
    expect(read(`A: ${scalar}\n${scalar}: B`)).toEqual({ A: scalar, [scalar]: "B" });
  },
);

test("nested values, aliases and merges", () => {
  expect(
    read(
      "---\nbase: &b {n: 1.10, z: 007, q: '1', l: [true, x], e: }\nE:\nS: &s text\nT: *s\n<<: [{S: lost, M: first}, {M: second}]\nO: {<<: *b, n: 2}\n---\n",
    ),
  ).toEqual({
    base: '{"n":1.10,"z":"007","q":"1","l":[true,"x"],"e":null}',
    E: "",
    S: "text",
    T: "text",
    M: "first",
    O: '{"z":"007","q":"1","l":[true,"x"],"e":null,"n":2}',
  });
});

test.each(["A: !hunter2", "A: &hunter2", "A: &hunter 2", "A: {hunter2}", "A: !!binary aHVudGVy", "A: 1\nA: 2"])(
  "%j gets a warning",
  (text) => {
    expect(parseYaml(text).warnings).toEqual([expect.stringMatching(/^line \d: A: (?!.*hunter)/)]);
  },
);

const bomb = Array.from({ length: 30 }, (_, i) => `k${i + 1}: &a${i + 1} [*a${i}, *a${i}, *a${i}]`).join("\n");

test.each([
  ["A: 1\nB: 'hunter2", "not valid YAML"],
  ["A: 1\nB: hunter: 2", "line 2: not valid YAML"],
  ["A: *hunter2", "line 1: an alias has no anchor"],
  ["- hunter2", "expected a mapping"],
  ["[a]: hunter2", "a key is not plain text"],
  ["A: 1\n---\nB: hunter2", "line 2: a second YAML document"],
  ["A: &a [*a]", "64 levels"],
  [`A: ${"[".repeat(100_000)}`, "64 levels"],
  [`k0: &a0 x\n${bomb}`, "aliases expand too far"],
])("error %#", (text, message) => {
  expect(() => parseYaml(text)).toThrow(message);
  expect(() => parseYaml(text)).not.toThrow("hunter");
});

test("what is written reads back, and no YAML version retypes it", async () => {
  const roundTrip = (variables) => {
    const text = formatYaml(variables);
    expect(parseYaml(text).variables).toEqual(variables);
    for (const version of ["1.1", "1.2"]) {
      if (!variables.has("<<")) expect(parse(text, { version, mapAsMap: true })).toEqual(variables);
    }
  };
  await fc.assert(fc.property(variablesOf(anyText, anyKey), roundTrip), SEEDED);
});

test("a Kubernetes Secret", async () => {
  const holds = (variables) => {
    const { data, ...rest } = parse(formatK8s(variables, "Team/API:dev_"), { version: "1.1" });
    expect(rest).toEqual({ apiVersion: "v1", kind: "Secret", metadata: { name: "team-api-dev" }, type: "Opaque" });
    expect(new Map(Object.entries(data).map(([key, value]) => [key, Buffer.from(value, "base64").toString()]))).toEqual(
      variables,
    );
  };
  await fc.assert(fc.property(variablesOf(anyText, fc.constantFrom("A", "no", "1", "tls.key", ".env")), holds), SEEDED);
  for (const key of ["a b", ".", "..a", "k".repeat(254)]) {
    expect(() => formatK8s(new Map([[key, ""]]), "dev")).toThrow(`${key}: the k8s format`);
  }
  expect(() => formatK8s(new Map([["BIG", "x".repeat(2 ** 20 + 1)]]), "dev")).toThrow("BIG: takes the Secret past");
});
