/** What history records of a change. */
import type { Address } from "./names";

/** How long an earlier value or a replaced file is kept. */
export const HISTORY_DAYS = 30;

/** The key of an edit that adds or drops the realm itself. No variable can have it. */
export const WHOLE_REALM = "";

/** The key of an edit to a realm's comments. No variable can have it, and it sorts before every key that one can. */
export const COMMENTS = "\x01";

export type Action = "added" | "changed" | "dropped";

export interface Edit extends Address {
  action: Action;
}
