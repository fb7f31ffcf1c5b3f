/** What history records of a change. */
import type { Address } from "./names";

/** How long an earlier value or a replaced file is kept. */
export const HISTORY_DAYS = 30;

export type Action = "added" | "changed" | "dropped";

export interface Edit extends Address {
  action: Action;
}
