/**
 * The other end of the completion scripts. They run `envy __complete SHELL`, and send the words on stdin, since a
 * half-typed line may hold a secret. The answer's first line is `words`, `files` or `command N`; candidates follow.
 */
import { readInput } from "../../base/files";
import { quotePowerShell } from "../../formats/write/shells";
import { showLines } from "../terminal/output";
import { offer } from "./candidates";

interface BashWord {
  text: string;
  /** Where it starts in the line. */
  start: number;
  /** The quote that is still open, if any. */
  quote: string;
  /** How much of `text` lies before the part that readline will replace. */
  kept: number;
}

/** bash cuts its own word list at : and =, which realms and flags contain, so the line is split here. */
function splitBashLine(line: string, breaks: string): BashWord[] {
  const words: BashWord[] = [];
  let word: BashWord | undefined;
  for (let i = 0; i < line.length; i++) {
    const character = line[i] as string;
    if (/\s/.test(character) && !word?.quote) {
      word = undefined;
      continue;
    }
    if (!word) {
      word = { text: "", start: i, quote: "", kept: 0 };
      words.push(word);
    }
    if (character === word.quote) word.quote = "";
    else if (character === "\\" && word.quote !== "'") word.text += line[++i] ?? "";
    else if (!word.quote && (character === "'" || character === '"')) {
      Object.assign(word, { quote: character, kept: word.text.length });
    } else {
      word.text += character;
      if (!word.quote && breaks.includes(character)) word.kept = word.text.length;
    }
  }
  return word ? words : [...words, { text: "", start: line.length, quote: "", kept: 0 }];
}

/** bash inserts a candidate as it is, so it must be quoted for where it lands. */
function quoteForBash(candidate: string, { quote, kept }: BashWord): string {
  const rest = candidate.slice(kept);
  if (quote === "'") return rest.replaceAll("'", "'\\''");
  if (quote === '"') return rest.replace(/["$`\\]/g, "\\$&").replaceAll("!", '"\\!"');
  return rest.replace(/[^\w%+=:,./\u0080-\uffff-]/g, "\\$&");
}

export async function showCompletions([shell, breaks = ""]: string[]): Promise<void> {
  const input = readInput("-")
    .toString()
    .replace(/\r?\n$/, "");
  const bashWords = shell === "bash" ? splitBashLine(input, breaks) : undefined;
  const words = bashWords?.map(({ text }) => text) ?? input.split(/\r?\n/);
  const result = await offer(words.slice(1, -1), words.at(-1) as string);
  if (result === "files") return showLines(["files"]);
  if ("commandAt" in result) {
    // For bash, the characters before the command that are not blank; for the others, the words.
    const start = bashWords?.[result.commandAt + 1]?.start;
    return showLines([
      `command ${start === undefined ? result.commandAt + 1 : [...input.slice(0, start).replace(/\s/g, "")].length}`,
    ]);
  }
  const quoted = result.words.map((word) => {
    if (bashWords) return quoteForBash(word, bashWords.at(-1) as BashWord);
    return shell === "powershell" && !/^[\w:./=-]+$/.test(word) ? quotePowerShell(word) : word;
  });
  showLines(["words", ...quoted]);
}
