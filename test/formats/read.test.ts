/** Files as people and their tools write them. */
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { ALL_FLAGS, offering } from "../../src/formats/read/advice";
import { parseVariables } from "../../src/formats/read/parse";
import { WRITERS } from "../../src/formats/write/writers";
import { anyKey, anyText, SEEDED, variablesOf } from "../support/arbitrary";

const raw = String.raw;

async function read(text, path = "-", options = {}) {
  const parsed = await offering(ALL_FLAGS, () => parseVariables(text, path, options));
  return [Object.fromEntries(parsed.variables), parsed.warningsWith(ALL_FLAGS)];
}

/** The message and the hint. */
const refusal = (...args) =>
  read(...args).then(
    () => "accepted",
    ({ message, hint }) => `${message}\n${hint}`,
  );

test.each([
  ['A="{"a":"b"}"', '{"a":"b"}'],
  ['A="["a", "#fff"]" # a "note"', '["a", "#fff"]'],
  [raw`A="{\n  "key": "one\ntwo \"2\" \\"\n}\n"`, `{\n  ${raw`"key": "one\ntwo \"2\" \\"`}\n}\n`],
  [raw`A='it'\''s'`, "it's"],
  [`A='it'"'"'s' # note`, "it's"],
  [raw`A='it\'s'`, "it's"],
  [raw`A='\'a\' b'`, "'a' b"],
  [raw`A='a\'\''b'`, raw`a\'b`],
  ["A='one\nit\\'s\nthree'", "one\nit's\nthree"],
  ["A='one\nit'\\''s'", "one\nit's"],
  [`A="say "'"'"hi"'"'`, 'say "hi"'],
  [raw`A="C:\data\"`, "C:\\data\\"],
  [raw`A="C:\tools\new\" # note`, "C:\\tools\\new\\"],
  [raw`A="\\host\share\"`, "\\\\host\\share\\"],
  [raw`A="C:\\tools\\new"`, raw`C:\tools\new`],
  [raw`declare -x A="a\nb \$ \""`, raw`a\nb $ "`],
  ["declare -x OLDPWD\ndeclare -rx A=$'a\\nb'", "a\nb"],
  ['A="["#fff"]"', '["#fff"]'],
  ['A="say "hi" now"', 'say "hi" now'],
  ['A="C:\\data\\"\n# a disk of 3.5"', "C:\\data\\"],
  ["typeset -x A=1", "1"],
  ["set -a\nA=1\nset +a", "1"],
  ["#!/bin/sh\nset -euo pipefail\nset -o allexport # all\nA=1\nexport A", "1"],
  ["; comment: here\nA=1", "1"],
  ["A=host=db user=me", "host=db user=me"],
  ["A=Server=db;UID=me; User Id=me;", "Server=db;UID=me; User Id=me;"],
  ["A=jdbc:sqlserver://db;UID=me", "jdbc:sqlserver://db;UID=me"],
  ["export A=https://h/?a=1&B=2", "https://h/?a=1&B=2"],
  [raw`A=C:\tools\temp`, raw`C:\tools\temp`],
  [raw`A="tab\there\nnew"`, "tab\there\nnew"],
  ["A='$(id) ~/x `id`'", "$(id) ~/x `id`"],
  ["A=~1.2", "~1.2"],
])("%j is %j, without a warning, whatever follows", async (text, A) => {
  expect(await read(text)).toEqual([{ A }, []]);
  for (const [next, B] of [
    ['B="#fff"', "#fff"],
    ['B=""', ""],
    [raw`B='it'\''s'`, "it's"],
    ["B=''", ""],
  ]) {
    expect(await read(`${text}\n${next}\n`)).toEqual([{ A, B }, []]);
  }
});

test("what `heroku config` prints is taken as it stands", async () => {
  expect(await read('=== ⬢ app Config Vars\n\nA:     1 \nLONG: "x" #$y\nNONE:\n')).toEqual([
    { A: "1", LONG: '"x" #$y', NONE: "" },
    [],
  ]);
});

test.each([
  ["A=$(hunter)", "command"],
  ['A="x $(hunter)"', "command"],
  ["A=`hunter`", "command"],
  ["A=`hunter '{print $1}'`", "command"],
  ["A=x`hunter`", "command"],
  ["A=~/hunter", "~ is kept"],
  ["A=/bin:~/hunter", "~ is kept"],
  ["export A=hunter b=2", "--format shell"],
  ["A=hunter B=2", "--format shell"],
  ["A=hunter; export A", "--format shell"],
  ["A=hunter;", "--format shell"],
  ["export A=(hunter two)", "--format shell"],
  [raw`A=hunter\ b`, "--format shell"],
  [raw`A=hunter\$`, "--format shell"],
  [raw`A=$'hunter\n'`, "--format shell"],
  [`A=hunter"a b"`, "--format shell"],
  ['A="hunter\\\nb"', "--format shell"],
  ['A="x"hunter"y"', "inner quotes"],
  ["A=hunter:1 B=2", "--format shell"],
  ["A=hunter ; note", "--format shell"],
  ["export A=hunter B", "--format shell"],
  ["A=hunter,\\", "--format shell"],
  ["export A=hunter$1", "single quotes"],
  ['A="C:\\hunter\\$"', "single quotes"],
  ['A="hunter\\u00e9"', "the character itself"],
  ['A="hunter"#cd', "inside the quotes"],
  ["A='hunter'#cd", "inside the quotes"],
  [raw`A="C:\tools\hunter"`, "single quotes"],
  [raw`A="..\hunter\new"`, "single quotes"],
  [raw`A="\\hunter\share"`, "single quotes"],
  [raw`A="CORP\tom"`, "single quotes"],
  [raw`A=http\://hunter`, "--format properties"],
  ["A=hunter\\u00E9", "--format properties"],
  ["A=encrypted:BDqDBibm4wsYqMpCjTQ6hunter", "dotenvx"],
  ['{"A":"ENC[AES256_GCM,data:hunter,type:str]"}', "sops"],
  ["A: |\n  $ANSIBLE_VAULT;1.1;AES256\n  hunter", "Ansible"],
])("%j gets a warning that says %j", async (text, remedy) => {
  const [, warnings] = await read(text);
  expect(warnings).toEqual([expect.stringMatching(/^line 1: A: (?!.*hunter)/)]);
  expect(warnings[0]).toContain(remedy);
});

test("a line break after a reference is no Windows path", async () => {
  expect(await read(raw`A="$B\nnext"`, "-", { environment: () => "b" })).toEqual([{ A: "b\nnext" }, []]);
});

test("a file's name says whose rules to warn of", async () => {
  const text = raw`A="a\nb"`;
  expect((await read(text, ".env"))[1]).toEqual([]);
  expect((await read(text, ".envrc"))[1]).toEqual([expect.stringContaining("--format shell")]);
  expect((await read("a: x\\\\y\nb: 1", "app.properties"))[1]).toEqual([expect.stringMatching(/^line 1: a: Java/)]);
});

test.each([
  ['A="hunter" B="2"', "line 1: A: text follows the closing quote"],
  ['A="hunter"; export B="2"', "--format shell"],
  ["A='it''s hunter'", "text follows the closing quote"],
  [raw`A="say \"hunter\"`, "never closed"],
  ['DOTENV_PUBLIC_KEY="03ab"\nA="encrypted:BDqDBibm4wsYqMpChunter"', "line 2: A: the value is encrypted by dotenvx"],
  ["A=ENC[AES256_GCM,data:hunter]\nsops_version=3", "sops decrypt"],
  ["db:\n  pw: ENC[AES256_GCM,data:hunter]\nsops:\n  version: 3", "line 1: db: the value is encrypted by sops"],
  ["[default]\nkey = hunter", "line 1: a [section], as in an INI"],
  ['; note\n[profile "x"]\nkey = hunter', /line 2: .*INI/],
  ["A=1\n[db]\nkey=hunter", /line 2: .*INI/],
  ["# note\n[db]\nkey: hunter", /line 2: .*INI/],
  ['{\n// hunter\n"a":1}', "line 2: not valid JSON: a comment"],
  ['// hunter\n{\n"a":1}', "line 1: not valid JSON: a comment"],
  ['{"a":1 /* hunter */}', "a comment"],
  ['{"a":"hunter",\n}', "line 1: not valid JSON: a trailing comma"],
  ['{"a":[1,]}', "a trailing comma"],
  ['{"a":NaN}', "NaN"],
  ['{"a":-Infinity}', "Infinity"],
  ["{'a':'hunter'}", "single quotes"],
  ['{"a":None}', "Python"],
  ['{"a":007}', "needs double quotes"],
  [raw`{"a":"C:\hunter"}`, "a backslash is written"],
  ['{"a":1}\n{"a":2}', "line 2: a second JSON object"],
  ['["hunter"]', "this is a list"],
  ['```json\n{"a":"hunter"}\n```', /line 1: .*Markdown/],
  ['{"a":"hunter"}\n```', /line 2: .*Markdown/],
  ["A=1\n<<<<<<< hunter", "merge conflict"],
  ['Here:\n```json\n{"a":"hunter"}\n```', /line 2: .*Markdown/],
  ["$ANSIBLE_VAULT;1.1;hunter", "encrypted"],
  ['A="x"\nq8Zr3LmW0pXv7hunterk2Q==', "line 2: base64 without a key"],
  ["source_env hunter", "a shell command"],
  ["set A=hunter", "cmd"],
  ["declare -a A=(hunter)", "a declaration with a type"],
  ["apiVersion: v1\nkind: Secret\ndata:\n  A: hunter!", "line 3: A: the value is not base64"],
  ["apiVersion: v1\nkind: Secret\ndata:\n  A: /w==", "A: the value is not UTF-8"],
  ["apiVersion: v1\nkind: List\nitems: [{}, {}]", "one Secret at a time"],
  ["apiVersion: x\nkind: SealedSecret\nmetadata: {}", "encrypted"],
])("%j is refused with its cause", async (text, cause) => {
  const message = await refusal(text);
  expect(message).toMatch(cause);
  expect(message).not.toContain("hunter");
});

test("the tail of wrapped base64 never becomes a key in silence", async () => {
  let refused = 0;
  for (let i = 0; i < 600; i++) {
    const bytes = Buffer.concat([Bun.SHA512.hash(`${i}`), Bun.SHA512.hash(`+${i}`)]).subarray(0, 58 + (i % 38));
    const [head, tail] = bytes.toString("base64").match(i % 2 ? /.{1,64}/g : /.{1,76}/g);
    const format = ["dotenv", "shell", "docker"][i % 3];
    const outcome = await read(`K=${head}\n${tail}\n`, "-", { format }).then(
      ([, warnings]) => warnings.join(),
      ({ message }) => ++refused && message,
    );
    expect(outcome).toMatch(/^line 1: K: .*line 2/);
    expect(outcome).not.toContain(tail);
  }
  expect(refused).toBeGreaterThan(590);
});

test.each(["DEBUG=", "API=", "SENTRY_DSN=", "apiKeys=", "NextPublicBaseUrl="])(
  "%s after a long key is a key",
  async (line) => {
    expect((await read(`K=${Bun.SHA256.hash("k", "hex")}\n${line}\n`))[1]).toEqual([]);
    expect((await read(`K=${Bun.SHA384.hash("k", "base64")}\n${line}\n`))[0]).toHaveProperty(line.slice(0, -1), "");
  },
);

test("a Secret or ConfigMap is told by itself, in YAML, in JSON and in a list of one", async () => {
  const secret = { kind: "Secret", apiVersion: "v1", data: { A: "MQ==", B: "Mg==" }, stringData: { B: "é\n" } };
  for (const text of [
    "apiVersion: v1\nkind: Secret\ndata:\n  A: |\n    MQ\n    ==\n  B: Mg==\nstringData:\n  B: |\n    é",
    "apiVersion: v1\nkind: ConfigMap\ndata:\n  A: 1\nbinaryData:\n  B: w6kK",
    JSON.stringify(secret),
    JSON.stringify({ apiVersion: "v1", kind: "List", items: [secret] }),
  ]) {
    expect(await read(text)).toEqual([{ A: "1", B: "é\n" }, []]);
  }
  const [plain, warnings] = await read(JSON.stringify(secret), "-", { format: "json" });
  expect([plain.kind, warnings]).toEqual(["Secret", [expect.stringContaining("--format k8s")]]);
  const flat = { apiVersion: "v1", kind: "Secret", data: "{}" };
  expect(await read(JSON.stringify(flat))).toEqual([flat, []]);
  expect(await refusal("A: 1", "-", { format: "k8s" })).toContain("not a Kubernetes Secret");
});

test("properties are read by Java's rules", async () => {
  const text = '! note\nurl=http\\://h \nname : caf\\u00E9\na\\ b "c" #d\nlist = a,\\\n   b\\\\\nnone';
  expect(await read(text, "-", { format: "properties" })).toEqual([
    { url: "http://h ", name: "café", "a b": '"c" #d', list: "a,b\\", none: "" },
    [],
  ]);
});

const noNul = anyText.filter((value) => !value.includes("\0"));

test.each([
  ["shell", variablesOf(noNul, fc.constantFrom("A", "export", "set", "USERNAME", "LINES", "path", "if"))],
  [
    "docker",
    variablesOf(
      noNul.filter((value) => !/\n|\r$/.test(value)),
      anyKey.filter((key) => !/^#|\s/.test(key)),
    ),
  ],
  ["k8s", variablesOf(anyText, fc.constantFrom("A", "no", "1", "kind", "apiVersion", "data", "tls.key"))],
])("what is written as %s reads back", async (format, variables) => {
  for (const written of await fc.sample(variables, { ...SEEDED, numRuns: 1000 })) {
    const { variables, warnings } = await parseVariables(`# realm\n${WRITERS[format](written, "dev")}`, "-", {
      format,
    });
    expect([variables, warnings]).toEqual([written, []]);
  }
});

test("warnings and sizes are bounded", async () => {
  expect((await read(`${"A=1\n".repeat(1000)}B=$x`))[1]).toHaveLength(2);
  const [, many] = await read(Array.from({ length: 150 }, (_, i) => `K${i}=$x\n`).join(""));
  expect([many.length, many.at(-1)]).toEqual([101, "and 50 more warnings"]);
  expect(await refusal("A=1\n".repeat(200_001))).toContain("line 200001: more than 200,000 variables");
  expect(await refusal("- a\n".repeat(2 ** 21))).toContain("YAML of more than 400,000");
  expect(await refusal(`{"a":[${"1,".repeat(2 ** 21 + 1)}`)).toContain("larger than 4 MiB");
});
