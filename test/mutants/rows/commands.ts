const set = (name) => ["project/set.test.ts", name];

export default [
  {
    name: "set makes an environment of a mistyped name",
    file: "project/changing/set.ts",
    from: "target?.isNewEnvironment && !wanted.force",
    to: "false",
    caughtBy: set("a name close to"),
  },
  {
    name: "set --generate replaces a value",
    file: "cli/commands/set.ts",
    from: "args.generate && !args.force",
    to: "false",
    caughtBy: set("replaces nothing without"),
  },
  {
    name: "set under ENVY_ENV writes to development's layer",
    file: "cli/shared/layer-flags.ts",
    from: "preset !== DEFAULT_ENVIRONMENT",
    to: "false",
    caughtBy: set("only the command line"),
  },
  {
    name: "set's hint sends a production value to development",
    file: "cli/shared/writes.ts",
    from: "layer.environment ?? written.environment",
    to: "layer.environment",
    caughtBy: set("the hint for a hidden production"),
  },
  {
    name: "set takes a value for a key",
    file: "cli/hints/set-slips.ts",
    from: "at >= 0",
    to: "false",
    caughtBy: set("the slips of set"),
  },
  {
    name: "set repeats a value that starts with a dash",
    file: "cli/args.ts",
    from: "(values.pairs as string[]).length > 0",
    to: "false",
    caughtBy: set("the slips of set"),
  },
  {
    name: "set by check --fill gives a personal value to the team",
    file: "project/reading/check.ts",
    from: "teamOfRealm(db, realm)",
    to: "false",
    caughtBy: ["project/with-team.test.ts", "keeps a member's answers"],
  },
  {
    name: "export -e writes a file named like a realm",
    file: "cli/commands/export.ts",
    from: "realmExists(open(), ",
    to: "!(open(), ",
    caughtBy: ["project/reading.test.ts", "export gives the merged"],
  },
  {
    name: "status lets a value steer the terminal",
    file: "cli/terminal/page.ts",
    from: ": escapeControls(text);",
    to: ": text;",
    caughtBy: ["project/status.test.ts", "status is coloured"],
  },
];
