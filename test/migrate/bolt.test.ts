import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { EnvyError } from "../../src";
import { NO_UI } from "../../src/base/ui";
import { parseBolt } from "../../src/migrate/bolt";
import { parseGoKey } from "../../src/migrate/key";
import { openGoStore } from "../../src/migrate/records";
import { SEEDED } from "../support/arbitrary";
import { FIXTURES } from "../support/machine";

const PAGE = 4096;
const file = () => readFileSync(join(FIXTURES, "go-envy/envy.db"));
const keyText = readFileSync(join(FIXTURES, "go-envy/test-key.txt"), "utf8").trim();
const pageOffsets = Array.from({ length: file().length / PAGE }, (_, page) => page * PAGE);

test.each([
  ["a cycle", (at) => at / PAGE, "reached twice"],
  ["a wild page", () => 2 ** 50, "outside"],
])("%s is reported", (_, child, message) => {
  const bytes = file();
  for (const at of pageOffsets) {
    if (bytes.readUInt16LE(at + 8) === 1) bytes.writeBigUInt64LE(BigInt(child(at)), at + 24);
  }
  expect(() => parseBolt(bytes)).toThrow(message);
});

test("one bad meta page is noted, and two are an error", async () => {
  const bytes = file();
  bytes[40] ^= 1;
  expect((await openGoStore(parseBolt(bytes), parseGoKey(keyText), NO_UI)).problems[0]).toContain("meta page");
  bytes[PAGE + 40] ^= 1;
  expect(() => parseBolt(bytes)).toThrow("no valid meta page");
});

test("a damaged page header or element is reported, or loses nothing", async () => {
  const count = (bytes) => parseBolt(bytes).buckets.flatMap(({ records }) => records).length;
  const neverSilent = (page, offset, byte) => {
    const bytes = file();
    bytes[page + offset] = byte;
    let result = 0;
    try {
      result = count(bytes);
    } catch (error) {
      return error instanceof EnvyError;
    }
    return result === 68;
  };
  await fc.assert(fc.property(fc.constantFrom(...pageOffsets.slice(2)), fc.nat(63), fc.nat(255), neverSilent), {
    ...SEEDED,
    numRuns: 5000,
  });
});

test("the key as macOS keeps it", () => {
  for (const stored of [
    `go-keyring-base64:${btoa(keyText)}`,
    `go-keyring-encoded:${Buffer.from(keyText).toString("hex")}\n`,
  ]) {
    expect(parseGoKey(stored)).toEqual(Buffer.from(keyText, "base64"));
  }
});
