/**
 * What one `envy run` tells another that runs inside it: its environment, and which variables it has set. Each of those
 * is listed by a digest of its key and of its value's keyed hash. So a variable that was changed in between no longer
 * matches, and a log that shows ENVY_RUN is no help in guessing a value.
 */
import { identity, isBasic } from "./environment";

export const RUN_VARIABLE = "ENVY_RUN";

/** Stands for the hash of a variable that holds the path of a private file. */
export const IN_A_FILE = "file";
/** Ends the description of a run that serves the files of development and test. */
const SERVES_BOTH = ":files";
const DIGEST_LENGTH = 8;
/** So many digests fit into one variable on Windows. */
const MAX_LISTED = 4000;

/** Whether its environment was named or left to envy, or else that its values came by token. */
export type RunKind = "named" | "default" | "token";

export interface OuterRun {
  environment: string;
  kind: RunKind;
  /** The variables that are still as it set them. */
  keys: Set<string>;
  /** Those of them that hold the path of a private file. */
  files: string[];
  /** It serves the files of development and test, between which the loader chooses. */
  servesBoth: boolean;
}

function digest(key: string, hash: string): string {
  return Bun.hash(`${identity(key)}=${hash}`)
    .toString(36)
    .padStart(DIGEST_LENGTH, "0")
    .slice(-DIGEST_LENGTH);
}

/** An inner run could not put back the PATH that this one has replaced, so the basics are never listed. */
export function describeRun(
  environment: string,
  kind: RunKind,
  hashes: [key: string, hash: string][],
  servesBoth = false,
): string {
  const digests =
    hashes.length > MAX_LISTED ? [] : hashes.map(([key, hash]) => (isBasic(key) ? "" : digest(key, hash)));
  return `${environment}:${kind}:${digests.join("")}${servesBoth ? SERVES_BOTH : ""}`;
}

/** The run that this envy is inside, if any. Its `keys` and `files` are still empty. */
export function outerRun(): OuterRun | undefined {
  const text = process.env[RUN_VARIABLE] ?? "";
  const [, environment, kind] = /^([\w-]{1,64}):(named|default|token):/.exec(text) ?? [];
  const servesBoth = text.endsWith(SERVES_BOTH);
  return environment ? { environment, kind: kind as RunKind, keys: new Set(), files: [], servesBoth } : undefined;
}

/**
 * Fills in which of envy's variables the outer run has set. After a rotation, or with another store, no digest matches,
 * and all variables count as the caller's.
 */
export async function withItsVariables(outer: OuterRun, hash: (value: string) => Promise<string>): Promise<OuterRun> {
  const listed = new Set(process.env[RUN_VARIABLE]?.split(":")[2]?.match(new RegExp(`.{${DIGEST_LENGTH}}`, "g")));
  const present = Object.entries(process.env as Record<string, string>);
  const hashes = await Promise.all(present.map(([, value]) => hash(value)));
  const files = present.flatMap(([key, value]) =>
    value.includes("envy-run-") && listed.has(digest(key, IN_A_FILE)) ? [key] : [],
  );
  const values = present.flatMap(([key], i) => (listed.has(digest(key, hashes[i] as string)) ? [key] : []));
  return { ...outer, keys: new Set([...values, ...files].map(identity)), files };
}
