export default [
  {
    name: "the tail of wrapped base64 becomes a key",
    file: "formats/read/wrapped.ts",
    from: "if (sure) throw",
    to: "if (false) throw",
    caughtBy: ["formats/read.test.ts", "the tail of wrapped base64"],
  },
  {
    name: "ciphertext is stored as the value",
    file: "formats/read/parse.ts",
    from: "checkCiphertext(parsed, !format)",
    to: "checkCiphertext(parsed, false)",
    caughtBy: ["formats/read.test.ts", "is refused with its cause"],
  },
  {
    name: "a file of comments clears a realm",
    file: "cli/commands/import.ts",
    from: "input.blank && args.clear",
    to: "false",
    caughtBy: ["formats/import.test.ts", "a file of only comments"],
  },
];
