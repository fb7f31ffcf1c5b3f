import { byBytes, type Variables } from "../base/names";
import type { Action } from "../store/changes";

export interface Difference {
  key: string;
  action: Action;
  before: string | undefined;
  after: string | undefined;
}

/** What turns `from` into `to`, sorted by key. */
export function differences(from: Variables, to: Variables): Difference[] {
  return [...new Set([...from.keys(), ...to.keys()])].sort(byBytes).flatMap((key): Difference[] => {
    const [before, after] = [from.get(key), to.get(key)];
    if (before === after) return [];
    return [
      { key, action: before === undefined ? "added" : after === undefined ? "dropped" : "changed", before, after },
    ];
  });
}
