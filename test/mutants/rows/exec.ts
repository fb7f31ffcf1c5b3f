export default [
  {
    name: "the child gets ENVY_PASSPHRASE",
    file: "exec/environment.ts",
    from: "ENVYS_OWN_SECRETS.includes(name)",
    to: "false",
    caughtBy: ["exec/options.test.ts", "the passphrase never passes"],
  },
  {
    name: "a --file value is readable by all",
    file: "exec/private-directory.ts",
    from: "mode: 0o600",
    to: "mode: 0o644",
    caughtBy: ["exec/options.test.ts", "is private"],
  },
  {
    name: "a --file value outlives the command",
    file: "exec/run.ts",
    from: "directory?.remove();",
    to: "",
    caughtBy: ["exec/options.test.ts", "goes however the child ends"],
  },
];
