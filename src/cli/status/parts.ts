import { sep } from "node:path";
import { type Style, type StyledLine, styled, wrap } from "../terminal/page";

export function paragraph(text: string, width: number, style?: Style, indent = ""): StyledLine[] {
  return wrap(text, width - indent.length).map((line) => [indent, styled(style, line)]);
}

/** With ~ for the home directory. */
export function renderPath(path: string): string {
  const home = process.env.HOME;
  return home && `${path}${sep}`.startsWith(home + sep) ? `~${path.slice(home.length)}` : path;
}
