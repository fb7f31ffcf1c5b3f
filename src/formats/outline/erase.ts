/** Taking an erased key or value out of an outline, and nothing else. */

import { statementsOf } from "../read/statements";
import { type Outline, passagesOf } from "./outline";

const ERASED = "(erased)";
/** A shorter text counts only as a whole word. */
const MIN_ANYWHERE = 8;

/** The assignments that are commented out. */
export function disabledIn(outline: Outline): [key: string, value: string][] {
  const all = passagesOf(outline).flatMap(({ disabled }) => disabled ?? []);
  return all.map(({ key, written }) => [key as string, written.source]);
}

/** Without the key's line and the comment at its end, and without the key's lines that are commented out. */
export function withoutKey(outline: Outline, key: string): Outline {
  const assigns = (comment: string): boolean => statementsOf(comment.replace(/^[\s#;]+/, "")).next().value?.key === key;
  return passagesOf(outline)
    .filter(({ lines, disabled }) => (disabled ?? lines[0])?.key !== key)
    .flatMap(({ lines }) => lines.map((line) => (assigns(line.comment) ? { ...line, comment: "" } : line)));
}

/** With each of these texts blanked out of the comments. One of several lines is found whatever starts those lines. */
export function withoutTexts(outline: Outline, texts: string[]): Outline {
  // A comment's first characters are set aside, so that each line stays a comment.
  const marks = outline.map(({ comment }) => /^[\s#]*/.exec(comment)?.[0] as string);
  let body = outline.map(({ comment }, i) => comment.slice(marks[i]?.length)).join("\n");
  for (const text of texts.toSorted((a, b) => b.length - a.length)) {
    const lines = text
      .trim()
      .split("\n")
      .map((line) => line.replace(/^[\s#]*/, "").trimEnd());
    const wanted = lines.join("\n");
    const pattern = wanted.length < MIN_ANYWHERE ? new RegExp(`(?<!\\w)${RegExp.escape(wanted)}(?!\\w)`, "g") : wanted;
    if (wanted.trim()) body = body.replaceAll(pattern, ERASED + "\n".repeat(lines.length - 1));
  }
  return body.split("\n").map((rest, i) => ({ ...outline[i], comment: ((marks[i] ?? "") + rest).trimEnd() }));
}
