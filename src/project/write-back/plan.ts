/** `export --files`: what each of a project's files is to hold. Nothing here writes. */
import type { Database } from "bun:sqlite";
import { accessSync, constants, existsSync, lstatSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { BASE } from "../../base/env-files";
import { attempt, EnvyError, within } from "../../base/errors";
import { readInput } from "../../base/files";
import { listed } from "../../base/text";
import { hasReferences, type StoredVariables, type Value } from "../../base/value";
import { askGit, isInRepository } from "../../exec/git";
import { decodeText, unixLines } from "../../formats/encoding";
import { fitted, merged, type Outline, outlineOfFile } from "../../formats/outline/outline";
import { DOTENV_KEY, statementsOf } from "../../formats/read/statements";
import { dissenters } from "../../formats/write/dotenv";
import { openOutline } from "../../realms/comments";
import { getComments } from "../../store/comments";
import { keyHasHistory } from "../../store/history";
import { getVariables } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { packagesBelow } from "../checkouts";
import { requireLink, requirePlace } from "../finding/place";
import { type Description, describeProject, type Layer } from "../layers";
import { NOTHING, newPackageFiles, type PackageFiles } from "../loaders/package-files";
import { readFile, readingOf, unlessRefused } from "../loaders/read";
import { layersOf } from "../loaders/table";
import { packageAt } from "../package";
import { type Composed, compose, type Sheet } from "./compose";

export interface WriteBack {
  /** Each path is relative to the directory that was asked for. */
  files: { path: string; text: string }[];
  notices: string[];
  /** Why the app may not get from the files all that envy gives. */
  warnings: string[];
}

interface Stored {
  variables: StoredVariables;
  outline: Outline;
}

/** The project with its root, or with its packages. A root comes first. */
function membersOf(db: Database, start: string, warnings: string[]): Description[] {
  const project = describeProject(db, start);
  const { home } = requirePlace(db, start);
  const own = packageAt(db, home);
  const packages = own ? packagesBelow(db, own) : [];
  const describe = (directory: string): Description[] => {
    if (existsSync(directory)) return [describeProject(db, directory)];
    warnings.push(`${relative(start, directory)} is not there, so its files are not written`);
    return [];
  };
  return [
    ...(project.root ? describe(project.root) : []),
    project,
    ...packages.flatMap(({ directory }) => describe(join(project.directory, relative(home, directory)))),
  ];
}

function layersIn({ environments }: Description, only?: string): Layer[] {
  const layers = [...environments].flatMap(([name, own]) => (name === (only ?? name) ? own : []));
  return [...new Map(layers.map((layer) => [layer.realm, layer])).values()];
}

/** All from one state of the store. */
async function openRealms(vault: Vault, realms: Set<string>): Promise<Map<string, Stored>> {
  const [found, key] = await vault.readSealed((db) =>
    Array.from(realms, (realm) => [realm, getVariables(db, realm), getComments(db, realm)] as const),
  );
  const stored = new Map<string, Stored>();
  for (const [realm, rows, comments] of found) {
    const values = await vault.unseal(key, rows);
    const variables = new Map(rows.map((row, i) => [row.key, values[i] as Value]));
    stored.set(realm, { variables, outline: await openOutline(key, comments) });
  }
  return stored;
}

const kindOf = (path: string): ReturnType<typeof lstatSync> =>
  attempt(`cannot read ${path}`, () => lstatSync(path, { throwIfNoEntry: false }));

function isTracked(path: string): boolean {
  const asked = ["--literal-pathspecs", "ls-files", "--", basename(path)];
  return isInRepository(dirname(path)) && askGit(dirname(path), asked)?.output !== "";
}

/**
 * A file that is there may have what the realm never had: it is tracked, and so stayed, or someone has added to it. The
 * app gets those values too, so their lines and the file's comments stay.
 */
function sheetFor(vault: Vault, realm: string, path: string, { variables, outline }: Stored): Sheet {
  const odd = [...variables.keys()].find((key) => !DOTENV_KEY.test(key));
  if (odd !== undefined) {
    const message = `${odd}: a dotenv file cannot hold a key with other than letters, digits and _ . -`;
    throw new EnvyError(
      "INVALID",
      message,
      `\`envy export ${realm} FILE.json\` holds anything, and \`envy move\` renames a key`,
    );
  }
  const kind = kindOf(path);
  // A link may lead to another project's file.
  if (kind && !kind.isFile()) throw new EnvyError("CONFLICT", "is not a regular file", "move it away first");
  attempt("cannot be written", () => accessSync(dirname(path), constants.W_OK));
  const text = kind ? unixLines(decodeText(readInput(path))) : "";
  const lines = new Map(Array.from(statementsOf(text), (line) => [line.key ?? "", line]));
  lines.delete("");
  const staysWhole = text !== "" && isTracked(path);
  const retained = new Map<string, string>();
  for (const [key, line] of lines) {
    if (variables.has(key) || (!staysWhole && vault.read((db) => keyHasHistory(db, { realm, key })))) continue;
    retained.set(key, line.head + line.spelling);
  }
  const values = new Map(Array.from(lines, ([key, { written }]) => [key, written.source]));
  const whole = staysWhole || retained.size > 0 ? merged(outlineOfFile(text, values), outline) : outline;
  return {
    name: basename(path),
    variables,
    retained,
    outline: fitted(whole, [...variables.keys(), ...retained.keys()]),
  };
}

/** The files that the loader will find beside the sheets. */
async function packageOf(
  { directory, loader, environments }: Description,
  sheets: Sheet[],
  root?: PackageFiles,
): Promise<PackageFiles> {
  // Where the loader is not known, envy's own rules are the best guess.
  const reading = readingOf(loader, loader.dialect ? undefined : NOTHING);
  const files: PackageFiles["files"] = new Map();
  const names = [
    loader.defaults,
    loader.needsBaseOr,
    ...[...environments.keys()].flatMap((name) => layersOf(loader, name)),
  ];
  for (const name of new Set(names)) {
    const path = join(directory, name ?? "");
    if (!name || sheets.some((sheet) => sheet.name === name) || !kindOf(path)?.isFile()) continue;
    const source = await unlessRefused(() => readFile(name, readInput(path), reading));
    if (source) files.set(name, source);
  }
  return { ...newPackageFiles(reading, root), files };
}

function noticesOn(
  path: string,
  { loader }: Description,
  { variables, name }: Sheet,
  composed: Composed,
): Omit<WriteBack, "files"> {
  const stored = loader.dialect ? [] : [...variables];
  const referring = stored.flatMap(([key, value]) => (hasReferences(value) ? key : []));
  const disputed = stored.flatMap(([key, value]) =>
    !hasReferences(value) && dissenters(key, value).length > 0 ? key : [],
  );
  const say = (keys: string[], what: string): string[] =>
    keys.length > 0 ? [`${path}: ${listed(keys)}: ${what}`] : [];
  const notices = [
    ...say(composed.resolved, `written without its references, which ${loader.name} would not follow as envy does`),
    ...say(referring, "has references, so your loader must expand them"),
    ...(loader.onlyBase && name !== BASE ? [`${path}: ${loader.name} reads this file only if it is told to`] : []),
  ];
  const unsure = [...new Set([...composed.unsure, ...disputed])];
  return { notices, warnings: say(unsure, `${loader.name} may get another value than envy gives`) };
}

/** The files of every environment, or of `only` that one. Throws if any of them cannot be written. */
export async function planWriteBack(vault: Vault, start: string, only: string | undefined): Promise<WriteBack> {
  const notices: string[] = [];
  const warnings: string[] = [];
  const members = vault.read((db) => {
    if (only !== undefined) requireLink(db, start, only);
    return membersOf(db, start, warnings);
  });
  if (members.every(({ name }) => name === undefined)) {
    const hint = "`envy export --format dotenv > .env` writes its variables to one file";
    throw new EnvyError("INVALID", "this directory was linked by hand, so it has no files to write back", hint);
  }
  const stored = await openRealms(
    vault,
    new Set(members.flatMap((member) => layersIn(member).map(({ realm }) => realm))),
  );
  const storedIn = ({ realm }: Layer): Stored => stored.get(realm) as Stored;
  const files: WriteBack["files"] = [];
  const packages = new Map<string | undefined, PackageFiles>();
  for (const member of members) {
    const sheets = new Map<Sheet, string>();
    const layers = layersIn(member, only);
    for (const layer of layers) {
      const { realm, owner, path } = layer;
      const contents = storedIn(layer);
      if (owner === "linked")
        warnings.push(`realm ${realm} was linked by hand, and has no file; \`envy export ${realm} FILE\` writes it`);
      if (owner !== "own" || !path) continue;
      const isEmpty = contents.variables.size + contents.outline.length === 0;
      if (isEmpty && (!kindOf(path)?.isFile() || isTracked(path))) continue;
      const shown = relative(start, path);
      sheets.set(await within(`nothing was written: ${shown}`, () => sheetFor(vault, realm, path, contents)), shown);
    }
    const pkg = await packageOf(member, [...sheets.keys()], packages.get(member.root));
    packages.set(member.directory, pkg);
    const environments = new Map(
      Array.from(member.environments, ([name, all]) => [name, all.map((layer) => storedIn(layer).variables)]),
    );
    for (const [sheet, composed] of await compose(pkg, [...sheets.keys()], environments, only)) {
      const path = sheets.get(sheet) as string;
      files.push({ path, text: composed.text });
      const said = noticesOn(path, member, sheet, composed);
      notices.push(...said.notices);
      warnings.push(...said.warnings);
    }
    if (!pkg.inheritsRoot && layers.some((layer) => layer.owner === "root" && storedIn(layer).variables.size > 0)) {
      notices.push(
        `${relative(start, member.directory) || "."}: gets the root's variables only if it is told to read those files`,
      );
    }
  }
  return { files, notices: [...new Set(notices)], warnings: [...new Set(warnings)] };
}
