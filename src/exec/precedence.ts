/** Which value a command gets: that of its command line, the caller's, or the stored one. */
import type { Variables } from "../base/names";
import { inheritedAmong } from "./environment";

export interface Precedence {
  /** From the command line. They win over all. */
  assigned: Variables;
  /** Keys whose value goes into a file. */
  files: string[];
  clean: boolean;
  /** Whether the caller's variables win over the stored ones. */
  yields: boolean;
}

/** The caller's values that win, and the keys among them whose stored value differs. */
export function keptOver(
  stored: Variables,
  { assigned, files, clean, yields }: Precedence,
): { kept: Variables; differing: string[] } {
  const kept = yields ? inheritedAmong(stored, clean) : new Map<string, string>();
  // What this very command line asks for beats what it has inherited.
  for (const key of [...assigned.keys(), ...files]) kept.delete(key);
  return { kept, differing: [...kept.keys()].filter((key) => kept.get(key) !== stored.get(key)) };
}
