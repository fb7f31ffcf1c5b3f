const TOOLS = `const fs = require("fs"), file = process.argv.at(-1);
  const change = (from, to) => fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(from, to));
  const append = (line) => fs.appendFileSync(file, line + "\\n");
  const show = () => fs.writeSync(1, fs.readFileSync(file));`;

/** Options for `envy edit`, with an editor that runs `source`. That has `file`, `change`, `append` and `show`. */
export function editing(m, source) {
  return { env: { EDITOR: `bun --no-env-file "${m.script(`${TOOLS} ${source}`)[1]}"` } };
}

/** A realm as `edit` shows it, without envy's own first lines. */
export async function shown(m, realm) {
  return (await m.ok(["edit", realm], editing(m, "show()"))).replace(/^.*\n(# A \$ is .*\n)?/, "");
}
