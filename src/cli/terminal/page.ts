/** Text for people to read on stdout: coloured and fitted on a terminal, and plain anywhere else. */
import { isTerminal } from "../../base/system";
import { terminalSize } from "../../base/terminal";
import { escapeControls, showLines } from "./output";

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, magenta: 35, cyan: 36 };
const USUAL_WIDTH = 80;
const MIN_WIDTH = 40;

export type Style = keyof typeof STYLES;
export type Span = string | { text: string; style: Style | undefined };
export type StyledLine = Span[];

export function styled(style: Style | undefined, text: string): Span {
  return { text, style };
}

export function pageWidth(): number {
  return isTerminal(1) && process.platform !== "win32" ? Math.max(terminalSize(1).cols, MIN_WIDTH) : USUAL_WIDTH;
}

/** Breaks text at spaces. A command in backticks stays on one line, so that it can be copied. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.match(/(?:`[^`]*`|[^ ])+/g) ?? []) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Stored text cannot add escapes of its own. */
export function showPage(lines: StyledLine[]): void {
  const hasColour = isTerminal(1) && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const render = (span: Span): string => {
    const { text, style } = typeof span === "string" ? { text: span, style: undefined } : span;
    return hasColour && style && text ? `\x1b[${STYLES[style]}m${escapeControls(text)}\x1b[0m` : escapeControls(text);
  };
  showLines(lines.map((line) => line.map(render).join("").trimEnd()));
}
