const restoring = (name) => ["custody/backup.test.ts", name];

export default [
  {
    name: "a backup with references is version 1",
    file: "formats/backup.ts",
    from: "refers || ",
    to: "",
    caughtBy: restoring("references come back"),
  },
  {
    name: "a bad layout stops a restore",
    file: "custody/restore.ts",
    from: "if (!(error instanceof EnvyError)) throw error;",
    to: "throw error;",
    caughtBy: restoring("a layout that cannot be used"),
  },
  {
    name: "a store of a later format is written",
    file: "store/store.ts",
    from: "this.#checkWritable();",
    to: "",
    caughtBy: ["store/format.test.ts", "asks more of writers"],
  },
];
