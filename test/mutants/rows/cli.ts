export default [
  {
    name: "no limit on core files",
    file: "cli/exit.ts",
    from: "libc().setrlimit(RLIMIT_CORE, new BigUint64Array(2));",
    to: "",
    caughtBy: ["cli/exit.test.ts", "no core file"],
  },
  {
    name: "prompts do not take turns",
    file: "base/turn.ts",
    from: "; BEGIN IMMEDIATE",
    to: "",
    caughtBy: ["cli/prompt.test.ts", "ask in turn"],
  },
];
