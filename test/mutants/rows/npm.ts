const [CONFIG, LAUNCHER] = ["npm/config.test.ts", "npm/launcher.test.ts"];

export default [
  {
    name: "envy/config overrides the caller's variables",
    file: "cli/variables.ts",
    from: "{ callerWins: true }",
    to: "{ callerWins: false }",
    caughtBy: [CONFIG, "exactly what run gives"],
  },
  {
    name: "envy/config keeps an outer run's variables",
    file: "npm/config.cjs",
    from: "if (!variables.has(key)) delete process.env[key];",
    to: "void key;",
    caughtBy: [CONFIG, "exactly what run gives"],
  },
  {
    name: "the launcher passes on a signal that the group has had",
    file: "npm/launcher.cjs",
    from: 'shell.on("exit", () => resolve(false))',
    to: 'shell.on("exit", () => resolve(true))',
    caughtBy: [LAUNCHER, "a signal reaches the command once"],
  },
  {
    name: "the launcher ties a node_modules for two platforms to one",
    file: "npm/launcher.cjs",
    from: " || hasSeveralExecutables()",
    to: "",
    caughtBy: [LAUNCHER, "the first run points its link"],
  },
];
