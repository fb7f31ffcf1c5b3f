export default [
  {
    name: "masking holds nothing back between writes",
    file: "match/mask.ts",
    from: "const safe = this.#received - keep;",
    to: "const safe = this.#received;",
    caughtBy: ["match/mask.test.ts", "only what could start a secret is held back"],
  },
  {
    name: "masking misses base64",
    file: "match/spellings.ts",
    from: "...base64Spellings(text, thorough),",
    to: "",
    caughtBy: ["match/mask.test.ts", "base64 is masked at any offset"],
  },
];
