const erasing = (name) => ["realms/erase-files.test.ts", name];
const returning = (name) => ["realms/undo-file.test.ts", name];
const expiring = (name) => ["store/erase.test.ts", name];

export default [
  {
    name: "drop --forever leaves a kept age file",
    file: "realms/erase-files.ts",
    from: "if (isAgeFile(content)) return true;",
    to: "",
    caughtBy: erasing("encrypted or damaged"),
  },
  {
    name: "drop --forever leaves a damaged kept file",
    file: "realms/erase-files.ts",
    from: "!content || (await",
    to: "content && (await",
    caughtBy: erasing("encrypted or damaged"),
  },
  {
    name: "a setting erases another realm's file",
    file: "realms/erase-files.ts",
    from: " && origins.length === 0",
    to: "",
    caughtBy: erasing("a secret's name"),
  },
  {
    name: "a file that two realms fit is erased with one",
    file: "realms/erase-files.ts",
    from: "origins.length !== 1 || origins[0] !== realm",
    to: "!origins.includes(realm)",
    caughtBy: erasing("two realms fit"),
  },
  {
    name: "a realm's own file outlives it",
    file: "realms/erase-files.ts",
    from: "isOwn(file, scope) || ",
    to: "",
    caughtBy: erasing('["drop --forever shop"]'),
  },
  {
    name: "a file is another project's because it had the path",
    file: "realms/file-origin.ts",
    from: " && (!fitting?.length || fitting.includes(recorded))",
    to: "",
    caughtBy: erasing("known by its values"),
  },
  {
    name: "a linked directory gets another project's file",
    file: "realms/undo-file.ts",
    from: "if (origins.some((realm) => realms.includes(realm))) ",
    to: "",
    caughtBy: returning("another project does not get it"),
  },
  {
    name: "one of several stranded files is guessed",
    file: "realms/undo-file.ts",
    from: "stranded.length === 1 && ",
    to: "",
    caughtBy: returning("of several"),
  },
  {
    name: "one reading of the clock expires kept files",
    file: "store/erase.ts",
    from: "WHERE ${FILES_DUE}`).run(time,",
    to: "WHERE ${FILES_DUE}`).run(now(),",
    caughtBy: expiring("while something else is due"),
  },
  {
    name: "a kept file's days count from a backdated change",
    file: "store/files.ts",
    from: "SELECT max(time) FROM changes",
    to: "SELECT time FROM changes WHERE id = (SELECT max(id) FROM changes)",
    caughtBy: expiring("behind for the file and its change"),
  },
  {
    name: "a read trusts the index of a realm that has shrunk",
    file: "store/crosscheck.ts",
    from: "hidden !== undefined",
    to: "false",
    caughtBy: ["store/damage.test.ts", "once had many more keys"],
  },
  {
    name: "a receipt covers any file at its path",
    file: "realms/receipts.ts",
    from: "?.toString() === digestOf(content)",
    to: "!== undefined",
    caughtBy: ["realms/kept-files.test.ts", "night after night"],
  },
  {
    name: "a failed rotation is taken to have changed nothing",
    file: "custody/slots.ts",
    from: 'if (await openWithCode(keyId, slots, code)) return "saved";',
    to: "",
    caughtBy: ["custody/failures.test.ts", "key rotate"],
  },
];
