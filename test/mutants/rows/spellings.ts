const inTest = (test) => (name, file, from, to, part) => ({
  name: `files: ${name}`,
  file,
  from,
  to,
  caughtBy: [test, part],
});
const spelled = inTest("project/value-spellings.test.ts");
const shared = inTest("team/spellings.test.ts");
const written = inTest("project/write-back-safety.test.ts");
const taken = inTest("project/take-in.test.ts");

export default [
  spelled(
    "rotation loses spellings",
    "custody/reseal.ts",
    "await old.unsealSpelling(row)",
    "undefined",
    "rotation and a move",
  ),
  spelled(
    "a spelling outlives its value's history",
    "store/changes.ts",
    "hash, ${sealedColumns(db)}`;",
    "hash, sealed`;",
    "erased with its value",
  ),
  spelled("doctor skips spellings", "custody/doctor.ts", "!row.spelling ||", "true ||", "doctor names one"),
  spelled(
    "a $ for an unknown loader goes unnamed",
    "project/write-back/text.ts",
    "/\\$[\\w{]/.test(value) ||",
    "",
    "0.2.0 moved in",
  ),
  spelled(
    "a kept line is never compared",
    "project/write-back/compose.ts",
    "return loader.dialect &&",
    "return false &&",
    "makes it wrong",
  ),
  shared(
    "a changed value keeps the team's spelling",
    "team/format/spelling.ts",
    "field.of === digestOf(value) &&",
    "",
    "member on 0.3.0",
  ),
  shared(
    "any text passes for a spelling",
    "team/format/spelling.ts",
    "return bare(text.trim()) ===",
    "return true ||",
    "is no spelling",
  ),
  shared(
    "a spelling may have more lines",
    "team/format/spelling.ts",
    "second || statement.fault || statement.ending",
    "statement.fault",
    "is no spelling",
  ),
  shared("a spelling needs no consent", "team/sync/consent.ts", "if (inSpelling) return inSpelling;", "", "is held"),
  shared(
    "a token takes any new spelling",
    "team/sync/consent.ts",
    "earlier?.spelling !== later?.spelling",
    "false",
    "a token keeps",
  ),
  written("undo --file skips the replaced file", "realms/kept-files.ts", "keepNext?.();", "", "each edit by hand"),
  written("the first file stays written", "base/replacing.ts", "waysBack.forEach(ifPossible);", "", "is put back"),
  written("a killed write stays", "cli/main.ts", "await clearAbandonedWrites();", "", "what a killed"),
  written("a running write is removed", "base/replacing.ts", "!isRunning(Number(name))", "name", "still writing"),
  written(
    "a record can name any file",
    "base/replacing.ts",
    "STAGED_NAME.test(basename(path))",
    "path",
    "still writing",
  ),
  written(
    "an unwritable directory is found late",
    "project/write-back/plan.ts",
    "constants.W_OK",
    "constants.R_OK",
    "cannot be written",
  ),
  taken(
    "an emptied key loses its value",
    "project/write-back/take-in.ts",
    "if (isEmptied ||",
    "if (",
    "removed or emptied",
  ),
];
