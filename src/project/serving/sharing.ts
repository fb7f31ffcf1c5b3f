/** Which runs may share a directory's files. Nothing may change under a dev server because a short run has come by. */
import { EnvyError } from "../../base/errors";
import { outerRun } from "../../exec/outer-run";
import type { Sharing } from "../../exec/served/served";
import type { Terms } from "../../exec/served/serving";
import { meaningOf } from "../spellings";
import { isServedByDefault } from "./files";

const WAIT = "wait for that command to end";

function nameOf({ environment }: Terms): string {
  return environment ?? "development and test";
}

/** Files follow the environment that they were first served for, so it is not enough that they are equal now. */
function hasWhatIsWanted(wanted: Terms, there: Terms, { isEqual, isEnough }: Sharing): boolean {
  if (meaningOf(nameOf(wanted)) === meaningOf(nameOf(there))) return isEqual;
  if (there.environment === undefined) return isEnough && isServedByDefault(nameOf(wanted));
  return wanted.environment === undefined && isEqual && isServedByDefault(there.environment);
}

function hintFor(wanted: Terms, there: Terms): string {
  const isInside = outerRun() && wanted.environment;
  const safe = isInside
    ? `if this runs inside that one, give the outer run -e ${nameOf(wanted)}, or leave its shell`
    : `${WAIT}, or use another git worktree`;
  if (there.environment !== undefined || meaningOf(nameOf(wanted)) !== "test") return safe;
  return `${safe}. Without -e it may start now, but gets the values of development unless it picks the files of test itself, as Laravel does`;
}

export function checkSharing(wanted: Terms, there: Terms, state: Sharing): void {
  const refusal = (why: string, hint: string): EnvyError =>
    new EnvyError("CONFLICT", `${wanted.directory}: ${why}`, hint);
  if (wanted.dotenv !== undefined) {
    if (state.isEqual) return;
    const message = `--dotenv ${wanted.dotenv}: is in use by a run with other variables`;
    throw new EnvyError("CONFLICT", message, `${WAIT}, or give this one another path`);
  }
  if (wanted.plain && !there.plain) throw refusal("another run serves the files as links, not as plain files", WAIT);
  if (hasWhatIsWanted(wanted, there, state)) return;
  if (!state.isInUse) {
    throw refusal("a file that an earlier command changed could not be stored", "copy what you need, and remove it");
  }
  if (nameOf(wanted) === nameOf(there)) throw refusal("another run serves the files with other values", WAIT);
  const why = `another run serves the files of ${nameOf(there)}, and this one needs them for ${nameOf(wanted)}${wanted.environment ? " alone" : ""}`;
  throw refusal(why, hintFor(wanted, there));
}
