import { byBytes, type Variables } from "../base/names";
import type { Action } from "../store/changes";

export interface Difference {
  key: string;
  action: Action;
  before: string | undefined;
  after: string | undefined;
}

/** For two values that differ. Undefined is a key that is not there. */
export function actionBetween(before: string | undefined, after: string | undefined): Action {
  return before === undefined ? "added" : after === undefined ? "dropped" : "changed";
}

/** What turns `from` into `to`, sorted by key. */
export function differences(from: Variables, to: Variables): Difference[] {
  const keys = [...new Set([...from.keys(), ...to.keys()])].filter((key) => from.get(key) !== to.get(key));
  return keys.sort(byBytes).map((key) => {
    const [before, after] = [from.get(key), to.get(key)];
    return { key, action: actionBetween(before, after), before, after };
  });
}
