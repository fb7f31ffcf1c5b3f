import { expect, test } from "bun:test";
import { parseBackup } from "../../src/formats/backup";
import { decodeText } from "../../src/formats/encoding";
import { detectFormat } from "../../src/formats/read/detect";

test.each([
  ["A=1", "-", "dotenv"],
  ["A=x: y", "-", "dotenv"],
  ["A: 1\nB=2", "-", "dotenv"],
  ["A: 1", ".env.prod", "dotenv"],
  ["A: x=1", "-", "yaml"],
  ['"a=b": 1', "-", "yaml"],
  ["# c\n---\nA: 1", "-", "yaml"],
  ["{A: 1}", "x.yaml", "yaml"],
  ["A: 1", ".env.yml", "yaml"],
  [" \n{}", "x", "json"],
  ["A=1", "X.JSON", "json"],
])("%j in %s is %s", (text, path, format) => {
  expect(detectFormat(text, path)).toBe(format);
});

test("a byte-order mark outranks --encoding, and broken UTF-16 is refused", () => {
  expect(decodeText(Buffer.from("\ufeffé"), "windows-1252")).toBe("é");
  expect(decodeText(Buffer.from([0xff, 0xfe, 0, 0, 0xe9, 0, 0, 0]))).toBe("é");
  expect(() => decodeText(Buffer.from([0xff, 0xfe, 65, 0, 66]))).toThrow("not valid utf-16le");
});

test.each([
  ['{"format":"envy-backup","version":3}', "newer"],
  ['{"format":"envy-backup","version":2,"realms":{},"comments":{"r":1}}', "a comment lacks its text"],
  ['{"format":"envy-backup","version":2,"realms":{},"projects":{}}', "projects is not a list"],
  ['{"format":"envy-backup","version":2,"realms":{},"leftOut":{"links":[{}]}}', "a link lacks"],
  ['{"A":"1"}', "no format"],
  ["hunter2", "not JSON"],
  ['{"format":"envy-backup","version":1,"realms":{"r":{"K":{"value":1}}}}', "lacks its value"],
])("%s is no backup for this version", (text, message) => {
  expect(() => parseBackup(Buffer.from(text))).toThrow(message);
});
