import type { Action } from "../../base/change";
import type { LayerEdit } from "../../project/reading/changes";
import type { Touched } from "../../realms/history";

export const SIGNS: Record<Action, string> = { added: "+", changed: "~", dropped: "-" };

// A compiled Bun on Windows does not read TZ as it starts, but heeds it once it is assigned.
if (process.platform === "win32" && process.env.TZ) process.env.TZ = String(process.env.TZ);

/** RFC 3339 in the local zone, with Z for UTC. */
export function renderTime(date: Date): string {
  const east = -Math.round(date.getTimezoneOffset());
  // Only an edited row has a time out of range.
  if (Number.isNaN(east)) return "invalid";
  const local = new Date(date.getTime() + east * 60_000).toISOString().replace(/\.\d+Z$/, "");
  const two = (part: number): string => String(Math.floor(part)).padStart(2, "0");
  return east === 0
    ? `${local}Z`
    : `${local}${east < 0 ? "-" : "+"}${two(Math.abs(east) / 60)}:${two(Math.abs(east) % 60)}`;
}

/** A function that pads any of `texts` to the width of the widest. */
export function padder(texts: string[], side: "start" | "end" = "end"): (text: string) => string {
  const width = (text: string): number => [...text].length;
  const widest = texts.reduce((most, text) => Math.max(most, width(text)), 0);
  return (text) => (side === "end" ? text + " ".repeat(widest - width(text)) : " ".repeat(widest - width(text)) + text);
}

/** Left-aligned columns, two spaces apart. */
export function renderColumns(rows: string[][]): string[] {
  const pads = (rows[0] ?? []).slice(0, -1).map((_, column) => padder(rows.map((row) => row[column] as string)));
  return rows.map((row) =>
    row
      .map((cell, column) => pads[column]?.(cell) ?? cell)
      .join("  ")
      .trimEnd(),
  );
}

/** `+dev/A`, `~dev/B`, `-dev/C` */
export function renderTouched(touched: Touched): string[] {
  return (Object.keys(SIGNS) as Action[]).flatMap((action) => touched[action].map((name) => SIGNS[action] + name));
}

/** `~PORT (local)` */
export function renderLayerEdit({ action, key, layer }: LayerEdit): string {
  return `${SIGNS[action]}${key} (${layer})`;
}
