import { expect, test } from "bun:test";
import { newRecoveryCode, parseRecoveryCode } from "../../src/keys/recovery";

const CODE = "YEHP-FG0P-VZW3-TV9V-ZJ0E-8JCX-BJAW-YPXS-VCHB";

test("a code is forgiving of case, spacing and look-alikes", () => {
  expect(parseRecoveryCode(` ${CODE.toLowerCase().replaceAll("0", "o").replaceAll("-", " – ")}\r\n`)).toEqual(
    parseRecoveryCode(CODE),
  );
  expect(parseRecoveryCode(newRecoveryCode())).not.toEqual(parseRecoveryCode(newRecoveryCode()));
});

test("each wrong or missing character is caught", () => {
  for (const { index } of CODE.matchAll(/\w/g)) {
    const around = (middle) => CODE.slice(0, index) + middle + CODE.slice(index + 1);
    expect(() => parseRecoveryCode(around("7"))).toThrow("typing mistake");
    expect(() => parseRecoveryCode(around(""))).toThrow("35 characters");
  }
});
