/** Which value a command gets: that of its command line, else the caller's where that wins, else the stored one. */
import { DEFAULT_ENVIRONMENT, type Variables } from "../base/names";
import { hasReferences } from "../base/value";
import { identity, inheritedAmong } from "../exec/environment";
import { describeRun, IN_A_FILE, type OuterRun, type RunKind } from "../exec/outer-run";
import type { UnresolvedError } from "../formats/references/resolve";
import type { Caller, Selected } from "../vault/selected";
import { callerVariable } from "../vault/values";
import type { Vault } from "../vault/vault";

/** The stored values that a command is about to get, unsealed, with their references still unresolved. */
export interface Source {
  selected: Selected;
  /** The later wins. */
  realms: string[];
  /** For `envy run`, which replaces what an outer one has set, and tells an inner one what it sets. */
  run?: { environment: string; kind: RunKind; outer: OuterRun | undefined };
}

export interface Wishes {
  /** From the command line. */
  assigned?: Variables;
  /** Keys whose value goes into a file. */
  files?: string[];
  clean?: boolean;
  /** Whether the caller's variables win over the stored ones. */
  callerWins: boolean;
  /** Takes the error of a key whose references cannot be resolved, which is then left out. */
  onUnresolved?: (error: UnresolvedError, key: string) => void;
}

export interface Decided {
  /** The stored values, resolved with what wins over them. */
  variables: Variables;
  /** The caller's values that win. */
  kept: Variables;
  /** The keys among those whose stored value differs. */
  differing: string[];
  /** What an outer run passed in a file is passed so again. */
  files: string[];
}

/** The caller's variables. What an outer `envy run` has set is not among them. */
export function callerOutside(outer: OuterRun | undefined): Caller {
  return (name) => (outer?.keys.has(identity(name)) ? undefined : callerVariable(name));
}

/** The caller's values for these keys. */
export function callersAmong(keys: string[], outer: OuterRun | undefined, clean = false): Variables {
  return inheritedAmong(
    keys.filter((key) => !outer?.keys.has(identity(key))),
    clean,
  );
}

/** The error with a hint that sets the key in this environment. One that stands alone gets nothing from the base. */
export function inEnvironment(error: UnresolvedError, environment: string | undefined): UnresolvedError {
  if (environment === undefined || environment === DEFAULT_ENVIRONMENT) return error;
  return Object.assign(error, { hint: error.hint?.replaceAll("`envy set ", `\`envy set -e ${environment} `) });
}

export function decide({ selected, run }: Source, wishes: Wishes): Decided {
  const { assigned = new Map<string, string>(), clean = false, callerWins } = wishes;
  const keys = selected.winners.map(([{ key }]) => key);
  const files = [...(wishes.files ?? []), ...(run?.outer?.files.filter((key) => keys.includes(key)) ?? [])];
  const kept = callersAmong(callerWins ? keys : [], run?.outer, clean);
  // What this very command line asks for beats what it has inherited.
  for (const key of [...assigned.keys(), ...files]) kept.delete(key);
  const variables = selected.resolve(callerOutside(run?.outer), new Map([...kept, ...assigned]), (fault, key) => {
    const error = inEnvironment(fault, run?.environment);
    if (!wishes.onUnresolved) throw error;
    wishes.onUnresolved(error, key);
  });
  return { variables, kept, files, differing: [...kept.keys()].filter((key) => kept.get(key) !== variables.get(key)) };
}

/** The value of ENVY_RUN for the command. A plain value's hash is in its row, and costs nothing. */
export async function describeForInner(
  vault: Vault,
  { selected, run }: Source,
  decided: Decided,
  assigned: Variables,
): Promise<string | undefined> {
  if (!run) return undefined;
  // There is no store whose key could hash them, and an inner run leaves them as they are.
  if (run.kind === "token") return describeRun(run.environment, run.kind, []);
  const own = selected.winners.filter(([{ key }]) => !decided.kept.has(key) && !assigned.has(key));
  const dataKey = own.some(([, value]) => hasReferences(value)) ? await vault.unlock() : undefined;
  const hashes = own.map(async ([{ key, hash }, value]): Promise<[string, string]> => {
    if (decided.files.includes(key)) return [key, IN_A_FILE];
    return [key, dataKey && hasReferences(value) ? await dataKey.hash(decided.variables.get(key) as string) : hash];
  });
  return describeRun(run.environment, run.kind, await Promise.all(hashes));
}
