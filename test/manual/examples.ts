/**
 * Runs a page's examples as its reader would: in order, in one bash, on a terminal. Comments steer it.
 *
 *   <!-- setup            Shell lines that run unseen, up to the comment's end.
 *   <!-- file: PATH -->   The next block is this file's content.
 *   <!-- type: TEXT -->   The next block's prompts that end in a colon get this; CODE is the recovery code shown last.
 *   <!-- not run: WHY --> The next block cannot run here.
 *
 * Every other block must be `console`. There, … stands for any text, /home/you for the home directory, and a question
 * is answered with Enter. Blank lines do not count.
 */
import { Terminal } from "../support/terminal";

const PART = /^<!-- (setup|file:|type:|not run:)([\s\S]*?)-->$|^```(\w*)\n([\s\S]*?)^```$/gm;
const QUESTION = /\[[Yy]\/[Nn]\]$/;
const RECOVERY_CODE = /\b\w{4}(?:-\w{4}){8}\b/g;

const linesOf = (text) => text.split("\n").flatMap((line) => line.trimEnd() || []);

/** `{ command, expected, typed }` for each step. One without `expected` must only end with status 0. */
export function stepsOf(markdown) {
  const steps = [];
  let notes = {};
  for (const [, note, text, language, block] of markdown.matchAll(PART)) {
    if (note === "setup") steps.push({ command: text });
    else if (note) notes[note] = text.trim();
    else {
      if (notes["file:"]) steps.push({ command: `cat > ${notes["file:"]} <<'END_OF_FILE'\n${block}END_OF_FILE` });
      else if (language === "console") {
        for (const [command, ...expected] of block.split(/^\$ /m).slice(1).map(linesOf)) {
          steps.push({ command, expected, typed: notes["type:"] });
        }
      } else if (!notes["not run:"]) throw new Error(`a block is not run, and does not say why: ${block}`);
      notes = {};
    }
  }
  return steps;
}

const fits = (line, wanted = "") => new RegExp(`^${wanted.split("…").map(RegExp.escape).join(".*")}$`).test(line);

/** Yields what each step printed beside what the page says, with a line that fits given in the page's words. */
export async function* runSteps(m, steps) {
  const script = steps.map(({ command, expected }, i) =>
    expected
      ? `${command}\nprintf '\\n@end ${i}@\\n'`
      : `{\n${command}\n} </dev/null >~/tools/log 2>&1 || { echo failed; cat ~/tools/log; }\necho '@end ${i}@'`,
  );
  const terminal = new Terminal(m, ["bash", m.write("tools/page.sh", script.join("\n"))], { TERM: "dumb" });
  for (const [i, { command, expected = [], typed }] of steps.entries()) {
    const start = terminal.seen;
    for (const line of expected) {
      if (QUESTION.test(line)) await terminal.answer(line.slice(-5), "");
      else if (typed && line.endsWith(":")) {
        await terminal.answer(line, typed === "CODE" ? terminal.screen.match(RECOVERY_CODE).at(-1) : typed);
      }
    }
    await terminal.sees(`@end ${i}@`);
    const screen = Bun.stripANSI(terminal.screen.slice(start, terminal.seen - `@end ${i}@`.length));
    const printed = linesOf(screen.replaceAll(m.home, "/home/you"));
    yield { command, expected, printed: printed.map((line, n) => (fits(line, expected[n]) ? expected[n] : line)) };
  }
}
