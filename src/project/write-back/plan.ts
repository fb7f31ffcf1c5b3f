/** `export --files`: what each of a project's files is to hold. Nothing here writes. */
import type { Database } from "bun:sqlite";
import { accessSync, constants, existsSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { BASE, DEV_VARS } from "../../base/env-files";
import { attempt, EnvyError, unlessRefused, within } from "../../base/errors";
import { entryAt, readInput } from "../../base/files";
import { listed } from "../../base/text";
import { hasReferences, textOf } from "../../base/value";
import { mayBeTracked } from "../../exec/git";
import { isServed } from "../../exec/served/serving";
import { type LayerText, splitFile, textOfFile, valuesIn } from "../../formats/outline/file";
import { mergedText } from "../../formats/outline/outline";
import { DOTENV_KEY } from "../../formats/read/statements";
import { openLayers } from "../../realms/layer-text";
import { keyHasHistory } from "../../store/history";
import type { Vault } from "../../vault/vault";
import { packagesBelow } from "../checkouts";
import { requireLink, requirePlace } from "../finding/place";
import { type Description, describeProject, type Layer } from "../layers";
import { newPackageFiles, type PackageFiles } from "../loaders/package-files";
import { readFile } from "../loaders/read";
import { layersOf } from "../loaders/table";
import { packageAt } from "../package";
import { type Composed, compose, type FileToWrite } from "./compose";
import { readingFor } from "./spelling";
import { isDisputed } from "./text";

export interface WriteBack {
  /** Each path is relative to the directory that was asked for. */
  files: { path: string; text: string }[];
  notices: string[];
  /** Why the app may not get from the files all that envy gives. */
  warnings: string[];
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

/**
 * A file that is there may have what the realm never had: it is tracked, and so stayed, or someone has added to it. The
 * app gets those values too, so their lines and the file's comments stay.
 */
function fileFor(vault: Vault, realm: string, path: string, stored: LayerText): FileToWrite {
  const { variables } = stored;
  const odd = [...variables.keys()].find((key) => !DOTENV_KEY.test(key));
  if (odd !== undefined) {
    const message = `${odd}: a dotenv file cannot hold a key with other than letters, digits and _ . -`;
    throw new EnvyError(
      "INVALID",
      message,
      `\`envy export ${realm} FILE.json\` holds anything, and \`envy move\` renames a key`,
    );
  }
  if (isServed(path)) throw new EnvyError("CONFLICT", "is served to a running command", "wait for that command to end");
  const kind = entryAt(path);
  // A link may lead to another project's file.
  if (kind && !kind.isFile()) throw new EnvyError("CONFLICT", "is not a regular file", "move it away first");
  attempt("cannot be written", () => accessSync(dirname(path), constants.W_OK));
  const text = kind ? textOfFile(readInput(path)) : "";
  const present = splitFile(text, valuesIn(text));
  const staysWhole = text !== "" && mayBeTracked(path);
  const layer = { ...stored, variables: new Map(variables), spellings: new Map(stored.spellings) };
  for (const [key, value] of present.variables) {
    if (variables.has(key) || (!staysWhole && vault.read((db) => keyHasHistory(db, { realm, key })))) continue;
    layer.variables.set(key, value);
    layer.spellings.set(key, present.spellings.get(key) ?? textOf(value));
  }
  if (staysWhole || layer.variables.size > variables.size) layer.outline = mergedText(present.outline, stored.outline);
  return { name: basename(path), variables, layer };
}

/** The files that the loader will find beside those that are written. */
async function packageOf(
  { directory, loader, environments }: Description,
  toWrite: FileToWrite[],
  root?: PackageFiles,
): Promise<PackageFiles> {
  const reading = readingFor(loader);
  const files: PackageFiles["files"] = new Map();
  const names = [
    loader.defaults,
    loader.needsBaseOr,
    ...[...environments.keys()].flatMap((name) => layersOf(loader, name)),
  ];
  for (const name of new Set(names)) {
    const path = join(directory, name ?? "");
    if (!name || toWrite.some((file) => file.name === name) || !entryAt(path)?.isFile()) continue;
    const source = await unlessRefused(() => readFile(name, readInput(path), reading));
    if (source) files.set(name, source);
  }
  return { ...newPackageFiles(reading, root), files };
}

function noticesOn(
  path: string,
  { loader, movedIn }: Description,
  { variables, name, layer }: FileToWrite,
  composed: Composed,
): Omit<WriteBack, "files"> {
  const respelled = loader.dialect ? [] : [...variables].filter(([key]) => !layer.spellings.has(key));
  const referring = respelled.flatMap(([key, value]) => (hasReferences(value) ? key : []));
  const disputed = respelled.flatMap(([key, value]) => (!hasReferences(value) && isDisputed(key, value) ? key : []));
  const withDollar = disputed.filter((key) => textOf(variables.get(key) ?? "").includes("$"));
  const say = (keys: string[], what: string): string[] =>
    keys.length > 0 ? [`${path}: ${listed(keys)}: ${what}`] : [];
  // wrangler ignores .env beside a .dev.vars.
  const isUnread =
    loader.onlyBase && !movedIn.includes(name) && name !== (movedIn.includes(DEV_VARS) ? DEV_VARS : BASE);
  const notices = [
    ...say(composed.resolved, `written without its references, which ${loader.name} would not follow as envy does`),
    ...say(withDollar, "if your loader expands $ even in single quotes, as Next.js and Vite do, write it as \\$"),
    ...say(referring, "has references, so your loader must expand them"),
    ...(isUnread ? [`${path}: ${loader.name} reads this file only if it is told to`] : []),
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
  const stored = await openLayers(
    vault,
    new Set(members.flatMap((member) => layersIn(member).map(({ realm }) => realm))),
  );
  const storedIn = ({ realm }: Layer): LayerText => stored.get(realm) as LayerText;
  const files: WriteBack["files"] = [];
  const packages = new Map<string | undefined, PackageFiles>();
  for (const member of members) {
    const toWrite = new Map<FileToWrite, string>();
    const layers = layersIn(member, only);
    for (const layer of layers) {
      const { realm, owner, path } = layer;
      const contents = storedIn(layer);
      if (owner === "linked")
        warnings.push(`realm ${realm} was linked by hand, and has no file; \`envy export ${realm} FILE\` writes it`);
      if (owner !== "own" || !path) continue;
      const isEmpty = contents.variables.size + contents.outline.length === 0;
      if (isEmpty && (!entryAt(path)?.isFile() || mayBeTracked(path))) continue;
      const shown = relative(start, path);
      toWrite.set(await within(`nothing was written: ${shown}`, () => fileFor(vault, realm, path, contents)), shown);
    }
    const pkg = await packageOf(member, [...toWrite.keys()], packages.get(member.root));
    packages.set(member.directory, pkg);
    const environments = new Map(
      Array.from(member.environments, ([name, all]) => [name, all.map((layer) => storedIn(layer).variables)]),
    );
    for (const [file, composed] of await compose(pkg, [...toWrite.keys()], environments, only)) {
      const path = toWrite.get(file) as string;
      files.push({ path, text: composed.text });
      const said = noticesOn(path, member, file, composed);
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
