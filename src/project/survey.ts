/** Reading a directory's .env files: which of them move into the store, and what their owner should know first. */

import { type Dirent, readdirSync } from "node:fs";
import { join } from "node:path";
import { attempt, EnvyError, within } from "../base/errors";
import { readInput } from "../base/files";
import type { Variables } from "../base/names";
import { DEFAULT_ENVIRONMENT } from "../base/names";
import { listed } from "../base/text";
import { askGit, isInRepository } from "../exec/git";
import { decodeText } from "../formats/encoding";
import { type Offer, offering } from "../formats/read/advice";
import type { Lookup } from "../formats/read/expand";
import { parseVariables } from "../formats/read/parse";
import { isSetting } from "../match/settings";
import { BASE, environmentOf, environmentsOf, isExample, isLayer, LOCAL } from "./layers";
import { type Loader, layersOf, UNKNOWN } from "./loaders/table";

/** What examples have in place of a secret. */
const PLACEHOLDER =
  /^\W*your|change.?(me|this)|replace|example|placeholder|dummy|todo|xxx|\.\.\.|\*\*\*|^<.*>$|^\$\{?\w+\}?$|^(password|pass|postgres|secret)$/i;
const PASSWORD_IN_URL = /:\/\/[^/@:]*:([^@]{1,2048})@/;
const MAX_FILES = 200;
/** `init` has --expand itself, and leaves other formats to `import`. */
const INIT_FLAGS: Offer = (flags) =>
  flags === "--expand" ? flags : flags.startsWith("--format ") ? `\`envy import ${flags}\`` : undefined;

export interface EnvFile {
  name: string;
  content: Buffer;
  variables: Variables;
  /** Why the command may get other values than it did from the file. */
  warnings: string[];
}

export interface Survey {
  loader: Loader;
  /** The files to import. */
  moving: EnvFile[];
  /** Also those that only a file which stays has. */
  environments: string[];
  /** What stays, where that is as it should be. */
  remarks: string[];
  notices: string[];
}

/** Undefined if this is a repository, and git does not answer. */
function trackedAmong(directory: string, names: string[]): Set<string> | undefined {
  if (names.length === 0 || !isInRepository(directory)) return new Set();
  const answer = askGit(directory, ["--literal-pathspecs", "ls-files", "-z", "--", ...names]);
  return answer?.status === 0 ? new Set(answer.output.split("\0")) : undefined;
}

function readFile(directory: string, name: string, environment?: Lookup): Promise<EnvFile> {
  const content = readInput(join(directory, name));
  const read = async (): Promise<EnvFile> => {
    const text = decodeText(content);
    if (!/\S/.test(text)) return { name, content, variables: new Map(), warnings: [] };
    const parsed = await parseVariables(text, name, { environment });
    return { name, content, variables: parsed.variables, warnings: parsed.warningsWith(INIT_FLAGS) };
  };
  return within(name, () => offering(INIT_FLAGS, read));
}

/** A file that stays is no reason to stop, whatever is in it. */
async function readStaying(directory: string, name: string, environment?: Lookup): Promise<EnvFile | undefined> {
  try {
    return await readFile(directory, name, environment);
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
    return environment && readStaying(directory, name);
  }
}

function secretKeys(file: EnvFile | undefined): string[] {
  const isPlain = (value: string): boolean => isSetting("", value) && /^[a-z _-]*$/i.test(value);
  return [...(file?.variables ?? [])]
    .filter(([key, value]) => !isSetting(key, value) && !PLACEHOLDER.test(PASSWORD_IN_URL.exec(value)?.[1] ?? value))
    .filter(([, value]) => !(isExample(file?.name ?? "") && isPlain(value)))
    .map(([key]) => key);
}

function differingKeys(earlier: EnvFile, later: EnvFile): string[] {
  return [...earlier.variables].flatMap(([key, value]) => ((later.variables.get(key) ?? value) === value ? [] : [key]));
}

/** What a later file of the same environment did to this one's values, and no longer will. */
function lostOverrides(file: EnvFile, later: EnvFile, laterMoves: boolean, expanding: boolean): string[] {
  const hidden = laterMoves ? [] : differingKeys(file, later);
  const named = expanding ? Array.from(file.content.toString().matchAll(/\$\{?(\w+)/g), (found) => found[1]) : [];
  // Only a key of the later file is repeated: in `pa$sword` the name is the rest of a secret.
  const frozen = [...new Set(named)].filter((name): name is string => later.variables.has(name as string));
  return [
    ...(hidden.length > 0 ? [`${listed(hidden)}: will win over ${later.name}, which stays a file`] : []),
    ...(frozen.length > 0
      ? [`${listed(frozen)}: expanded once, so the value in ${later.name} has no effect here`]
      : []),
  ];
}

function whyItStays(entry: Dirent, tracked: Set<string> | undefined): string | undefined {
  if (isExample(entry.name)) return "is an example";
  if (tracked?.has(entry.name)) return "is tracked by git";
  if (!entry.isFile()) return "is not a regular file";
  return isLayer(entry.name) ? undefined : "is not named for an environment";
}

/** Where references are resolved from, after the file itself and the files before it. */
export interface Expansion {
  /** The variables of files that were imported earlier, and may be gone. */
  imported: Map<string, Variables>;
  environment: Lookup;
}

function lookupFor(name: string, read: Map<string, EnvFile>, { imported, environment }: Expansion): Lookup {
  const layers = layersOf(UNKNOWN, environmentOf(name) ?? DEFAULT_ENVIRONMENT);
  const earlier = layers
    .slice(0, Math.max(0, layers.indexOf(name)))
    .map((file) => read.get(file)?.variables ?? imported.get(file));
  return (key) => earlier.findLast((variables) => variables?.has(key))?.get(key) ?? environment(key);
}

/** Adds the warnings and notices that come from two files of one environment. */
function compareLayers(
  { moving, environments, notices }: Survey,
  read: Map<string, EnvFile>,
  expanding: boolean,
): void {
  for (const environment of environments) {
    const files = layersOf(UNKNOWN, environment).flatMap((name) => read.get(name) ?? []);
    for (const file of files.filter((file) => moving.includes(file))) {
      for (const later of files.slice(files.indexOf(file) + 1)) {
        const laterMoves = moving.includes(later);
        file.warnings = [...new Set([...file.warnings, ...lostOverrides(file, later, laterMoves, expanding)])];
        const disputed = file.name === LOCAL && later.name === `.env.${environment}` ? differingKeys(file, later) : [];
        if (!laterMoves || disputed.length === 0) continue;
        const other = "for the order of Next.js, use `envy link`";
        notices.push(`${listed(disputed)}: ${later.name} wins over ${LOCAL}, as in Vite; ${other}`);
      }
    }
  }
}

export async function survey(directory: string, expansion?: Expansion): Promise<Survey> {
  const rank = ({ name }: Dirent): number => (name === BASE ? 0 : name === LOCAL ? 1 : 2);
  const entries = attempt(`cannot read ${directory}`, () => readdirSync(directory, { withFileTypes: true }))
    .filter((entry) => /^\.env($|[._-])/.test(entry.name) && !entry.isDirectory())
    .sort((a, b) => rank(a) - rank(b) || (a.name < b.name ? -1 : 1));
  if (entries.length > MAX_FILES) throw new EnvyError("INVALID", `${directory}: has more than ${MAX_FILES} .env files`);
  const names = entries.map(({ name }) => name);
  const tracked = trackedAmong(directory, names);
  const read = new Map<string, EnvFile>();
  const found: Survey = { loader: UNKNOWN, moving: [], environments: environmentsOf(names), remarks: [], notices: [] };

  for (const entry of entries) {
    const { name } = entry;
    const lookup = expansion && lookupFor(name, read, expansion);
    const why = whyItStays(entry, tracked);
    // A link is never followed: it may lead to another project's secrets.
    const file = entry.isFile() ? await (why ? readStaying : readFile)(directory, name, lookup) : undefined;
    if (file) read.set(name, file);
    if (file && !why) {
      if (!tracked) file.warnings.push("git could not be asked whether it tracks this file");
      found.moving.push(file);
      continue;
    }
    const secrets = secretKeys(file);
    if (secrets.length > 0)
      found.notices.push(`${name} ${why}, so it stays, but seems to hold a secret: ${listed(secrets)}`);
    else if (!isExample(name))
      (file ? found.remarks : found.notices).push(`${name} ${why}, so it stays, and is not imported`);
  }

  compareLayers(found, read, Boolean(expansion));
  return found;
}
