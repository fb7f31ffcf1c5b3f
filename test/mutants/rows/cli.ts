export default [
  {
    name: "no limit on core files",
    file: "cli/exit.ts",
    from: "forbidCoreFile();",
    to: "",
    caughtBy: ["cli/exit.test.ts", "no core file"],
  },
  {
    name: "prompts do not take turns",
    file: "base/one-at-a-time.ts",
    from: "; BEGIN IMMEDIATE",
    to: "",
    caughtBy: ["cli/prompt.test.ts", "ask in turn"],
  },
  {
    name: "an export may dump core",
    file: "cli/session.ts",
    from: 'command !== "exec" &&',
    to: "false &&",
    caughtBy: ["cli/exit.test.ts", "waits for its reader"],
  },
  {
    name: "a signal cuts an export short",
    file: "cli/exit.ts",
    from: "process.on(signal, dieBy);",
    to: ";",
    caughtBy: ["cli/exit.test.ts", "no signal leaves"],
  },
  {
    name: "a replaced file is not kept",
    file: "cli/files/output.ts",
    from: "await keepOldContent(vault, output)",
    to: "undefined",
    caughtBy: ["realms/kept-files.test.ts", "byte for byte"],
  },
  {
    name: "drop --forever leaves kept files",
    file: "realms/erase.ts",
    from: "for (const { id } of files) deleteFile(db, id);",
    to: "",
    caughtBy: ["realms/kept-files.test.ts", "drop --forever"],
  },
];
