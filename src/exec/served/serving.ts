/**
 * The files that are served in one directory. Each is a symbolic link into a private directory, or with `plain` a real
 * file. A record there has what was served, so that any envy can tell what a command has changed. Nothing here replaces
 * or removes content that is neither in that record nor known to have been taken in.
 */
import {
  chmodSync,
  existsSync,
  linkSync,
  lstatSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt, EnvyError, ioError, systemCode } from "../../base/errors";
import { entryAt, readInput } from "../../base/files";
import { randomHex } from "../../base/text";
import { hold, isHeld } from "../private-directory";
import { clearDangling, clearIfDangling, makePlace, placesFor, targetOf } from "./places";

const RECORD = "record.json";
const DIGEST_LENGTH = 32;
const MAX_NAME_LENGTH = 100;

/** Loaded on first use, since most runs only make links. */
const staging = (): typeof import("../../base/staging") => require("../../base/staging");
const git = (): typeof import("../git") => require("../git");

/** Contents by their file's name. */
export type Files = Map<string, Buffer>;

/** Equal for equal bytes, and no help in guessing them. */
export type Digest = (bytes: Buffer) => Promise<string>;

/** What a directory's files are served for. */
export interface Terms {
  directory: string;
  /** The one file of `--dotenv`. Left out for a project's own files. */
  dotenv?: string;
  /** The path of the store that they come from. Left out for a run by token. */
  store?: string;
  /** Left out for those of development and test together. */
  environment?: string;
  plain: boolean;
}

/** What a command has made of a served file. */
export interface FileChange {
  terms: Terms;
  name: string;
  path: string;
  served: Buffer;
  /** There are two if it wrote through the link, and then put a real file in its place. */
  versions: Buffer[];
}

interface Entry {
  content: Buffer;
  /** The private file's name. A plain file has none. */
  target?: string;
}

function subjectOf({ directory, dotenv }: Pick<Terms, "directory" | "dotenv">): string {
  return `${directory}\0${dotenv ?? ""}`;
}

function contentIfRegular(path: string): Buffer | undefined {
  return entryAt(path)?.isFile() ? readInput(path) : undefined;
}

/** Replaces a file in the private directory, so that no reader sees half of it. */
function writeWhole(path: string, content: string | Buffer): void {
  attempt(`cannot write ${path}`, () => {
    writeFileSync(`${path}.new`, content, { mode: 0o600 });
    renameSync(`${path}.new`, path);
  });
}

/** It is never empty in between, as it would be if it were cut first. */
function overwrite(path: string, content: Buffer): void {
  attempt(`cannot write ${path}`, () => {
    chmodSync(path, 0o600);
    writeFileSync(path, content, { flag: "r+" });
    truncateSync(path, content.length);
  });
}

function recordAt(place: string): { terms: Terms; entries: Map<string, Entry> } | undefined {
  try {
    const { terms, entries } = JSON.parse(readFileSync(join(place, RECORD), "utf8"));
    const entryOf = ([name, content, target]: [string, string, string | null]): [string, Entry] => [
      name,
      { content: Buffer.from(content, "base64"), target: target ?? undefined },
    ];
    return { terms, entries: new Map(entries.map(entryOf)) };
  } catch (error) {
    if (error instanceof SyntaxError || systemCode(error) === "ENOENT") return undefined;
    throw ioError(`cannot read ${place}`, error);
  }
}

export class Serving {
  readonly place: string;
  readonly terms: Terms;
  #entries: Map<string, Entry>;
  /** The versions of each file that are safe in the store. */
  readonly #taken = new Map<string, Buffer[]>();
  readonly #tracked = new Map<string, boolean>();
  #release: (() => void) | undefined;

  private constructor(place: string, terms: Terms, entries: Map<string, Entry>) {
    this.place = place;
    this.terms = terms;
    this.#entries = entries;
  }

  static create(terms: Terms): Serving {
    const serving = new Serving(makePlace(subjectOf(terms), terms.plain), terms, new Map());
    serving.hold();
    return serving;
  }

  /** Undefined if it has no record. Such a place was left before anything was served, and is removed. */
  static at(place: string): Serving | undefined {
    const record = recordAt(place);
    if (record) return new Serving(place, record.terms, record.entries);
    if (existsSync(place) && !isHeld(place)) rmSync(place, { recursive: true, force: true });
    return undefined;
  }

  /** The one that there is already, for files of these names. */
  static find(where: Pick<Terms, "directory" | "dotenv">, names: string[]): Serving | undefined {
    const paths = names.map((name) => join(where.directory, name));
    return placesFor(subjectOf(where), paths)
      .flatMap((place) => Serving.at(place) ?? [])
      .find(({ terms }) => subjectOf(terms) === subjectOf(where));
  }

  /** Another envy may have changed the record since this one's last turn. */
  reload(): void {
    this.#entries = recordAt(this.place)?.entries ?? this.#entries;
    this.#tracked.clear();
    this.#taken.clear();
  }

  #save(): void {
    const entries = Array.from(this.#entries, ([name, one]) => [name, one.content.toString("base64"), one.target]);
    writeWhole(join(this.place, RECORD), JSON.stringify({ terms: this.terms, entries }));
  }

  hold(): void {
    this.#release ??= hold(this.place);
  }

  release(): void {
    this.#release?.();
    this.#release = undefined;
  }

  isInUse(): boolean {
    return existsSync(this.place) && isHeld(this.place);
  }

  get names(): string[] {
    return [...this.#entries.keys()];
  }

  pathOf(name: string): string {
    return join(this.terms.directory, name);
  }

  /** As they were given. What a command has changed since does not count. */
  get files(): Files {
    return new Map(Array.from(this.#entries, ([name, { content }]) => [name, content]));
  }

  /** Whether it was given these, and perhaps more. */
  has(files: Files): boolean {
    return [...files].every(
      ([name, content]) => this.#entries.get(name)?.content.equals(content) ?? this.#isOthers(name),
    );
  }

  /** Whether it was given just these. */
  serves(files: Files): boolean {
    return this.names.every((name) => files.has(name)) && this.has(files);
  }

  #isLinked(name: string): boolean {
    return dirname(targetOf(this.pathOf(name)) ?? "") === this.place;
  }

  /**
   * Whether what is at the path is not this serving's to read or replace. A real file in the place of a served one is,
   * unless git tracks it, as after checking out another branch, or it stands for `--dotenv`, which cannot take it in.
   */
  #isOthers(name: string): boolean {
    const kind = entryAt(this.pathOf(name));
    if (!kind || this.#isLinked(name)) return false;
    if (!kind.isFile() || !this.#entries.has(name) || this.terms.dotenv !== undefined) return true;
    if (!this.#tracked.has(name)) this.#tracked.set(name, git().mayBeTracked(this.pathOf(name)));
    return this.#tracked.get(name) as boolean;
  }

  /** The real files that have taken the place of served ones, and that stay. */
  displaced(): string[] {
    return this.names.filter((name) => entryAt(this.pathOf(name))?.isFile() && this.#isOthers(name));
  }

  #versionsOf(name: string): Buffer[] {
    const entry = this.#entries.get(name);
    if (!entry) return [];
    const target = entry.target ? [join(this.place, entry.target)] : [];
    const known = [entry.content, ...(this.#taken.get(name) ?? [])];
    return [...target, ...(this.#isOthers(name) ? [] : [this.pathOf(name)])]
      .flatMap((path) => contentIfRegular(path) ?? [])
      .filter((version) => !known.some((other) => other.equals(version)));
  }

  /** Those that have not been taken in. */
  changes(): FileChange[] {
    return [...this.#entries].flatMap(([name, { content: served }]) => {
      const versions = this.#versionsOf(name);
      return versions.length > 0 ? [{ terms: this.terms, name, path: this.pathOf(name), served, versions }] : [];
    });
  }

  markTaken({ name, versions }: FileChange): void {
    this.#taken.set(name, [...(this.#taken.get(name) ?? []), ...versions]);
  }

  async #targetFor(name: string, content: Buffer, digest: Digest): Promise<string> {
    const keyed = await digest(Buffer.concat([Buffer.from(`served\0${this.pathOf(name)}\0`), content]));
    // Some programs tell a file's format by the end of its real name.
    return `${keyed.slice(0, DIGEST_LENGTH)}-${name.replace(/[^\w.-]|\.$/g, "_").slice(-MAX_NAME_LENGTH)}`;
  }

  /** A watcher never sees the path without a file. */
  #link(name: string, target: string): void {
    const path = this.pathOf(name);
    const made = entryAt(path) ? join(this.terms.directory, `.envy-${randomHex(8)}.link`) : path;
    try {
      symlinkSync(join(this.place, target), made, "file");
      // Wine reports success, and makes nothing.
      lstatSync(made);
      if (made !== path) renameSync(made, path);
    } catch (error) {
      if (process.platform !== "win32" || systemCode(error) !== "EPERM") throw ioError(`cannot make ${path}`, error);
      throw new EnvyError("IO", `${path}: may not make a symbolic link`, "turn on Windows's Developer Mode");
    }
  }

  #dropTarget(target: string | undefined): void {
    if (target) rmSync(join(this.place, target), { force: true });
  }

  #withdraw(name: string): void {
    if (!this.#isOthers(name))
      attempt(`cannot remove ${this.pathOf(name)}`, () => rmSync(this.pathOf(name), { force: true }));
    this.#dropTarget(this.#entries.get(name)?.target);
    this.#entries.delete(name);
  }

  /** Whether the file holds `content`, or a change to it that is still to be taken in. Restores a link that is missing. */
  #stands(name: string, content: Buffer): boolean {
    const entry = this.#entries.get(name);
    if (!entry || this.#taken.has(name)) return false;
    const hasTarget = entry.target !== undefined && existsSync(join(this.place, entry.target));
    if (hasTarget && !entryAt(this.pathOf(name))) this.#link(name, entry.target as string);
    if (this.#versionsOf(name).length > 0) return true;
    const isThere = entry.target ? hasTarget && this.#isLinked(name) : entryAt(this.pathOf(name)) !== undefined;
    return isThere && entry.content.equals(content);
  }

  /** Serves these files in the place of the present ones. Returns the names at which something else is in the way. */
  async put(files: Files, digest: Digest): Promise<string[]> {
    for (const name of files.keys()) clearIfDangling(this.pathOf(name));
    const blocked = [...files.keys()].filter((name) => this.#isOthers(name));
    const free = [...files].filter(([name]) => !blocked.includes(name));
    const targets = await Promise.all(
      free.map(([name, content]) => (this.terms.plain ? undefined : this.#targetFor(name, content, digest))),
    );
    // Nothing awaits from here on, so that a command has little time to write between the look and the replacing.
    const leaving = this.names.filter(
      (name) => (!files.has(name) || blocked.includes(name)) && !this.#versionsOf(name).length,
    );
    for (const name of leaving) this.#withdraw(name);
    const coming = free.flatMap(([name, content], i) =>
      this.#stands(name, content) ? [] : [{ name, content, target: targets[i], old: this.#entries.get(name) }],
    );
    if (leaving.length + coming.length === 0 && existsSync(join(this.place, RECORD))) return blocked;
    // If envy is killed in between, a new file is in the record already, and a replaced one reads as a needless change.
    for (const { name, content, target, old } of coming) if (!old) this.#entries.set(name, { content, target });
    this.#save();
    for (const { name, content, target, old } of coming) this.#write(name, content, target, old);
    for (const { name, content, target } of coming) this.#entries.set(name, { content, target });
    if (coming.some(({ old }) => old)) this.#save();
    for (const { target, old } of coming) if (old?.target !== target) this.#dropTarget(old?.target);
    this.#taken.clear();
    return blocked;
  }

  /** It stays the same file as the `old` one, so that a command which has that open loses no later write. */
  #write(name: string, content: Buffer, target: string | undefined, old: Entry | undefined): void {
    if (target === undefined) {
      if (old && entryAt(this.pathOf(name))?.isFile()) overwrite(this.pathOf(name), content);
      else staging().replaceFile(this.pathOf(name), content);
      return;
    }
    writeWhole(join(this.place, target), content);
    this.#link(name, target);
    const earlier = old?.target && old.target !== target && join(this.place, old.target);
    if (!earlier || !existsSync(earlier)) return;
    const path = join(this.place, target);
    // By now no new reader can find it half written.
    overwrite(earlier, content);
    attempt(`cannot write ${path}`, () => {
      linkSync(earlier, `${path}.new`);
      renameSync(`${path}.new`, path);
    });
  }

  /** Has a link's target follow what a command has written through it. It stays the same file, for whoever has it open. */
  async rename({ name, versions }: FileChange, digest: Digest): Promise<void> {
    const entry = this.#entries.get(name);
    const target = await this.#targetFor(name, versions[0] as Buffer, digest);
    const old = entry?.target;
    if (!entry || !old || old === target || !this.#isLinked(name)) return;
    this.#dropTarget(target);
    attempt(`cannot write ${this.place}`, () => linkSync(join(this.place, old), join(this.place, target)));
    entry.target = target;
    this.#save();
    this.#link(name, target);
    this.#dropTarget(old);
  }

  /** Removes everything, unless a change is still to be taken in. Returns whether it did. */
  remove(): boolean {
    for (const name of this.names) if (this.#versionsOf(name).length === 0) this.#withdraw(name);
    if (this.#entries.size > 0) {
      this.#save();
      return false;
    }
    rmSync(this.place, { recursive: true, force: true, maxRetries: 3 });
    clearDangling(this.terms.directory);
    return true;
  }
}

/** Whether the file at this real path is one that envy serves, and so will remove. */
export function isServed(path: string): boolean {
  if (targetOf(path)) return true;
  const [directory, name] = [dirname(path), basename(path)];
  return placesFor(subjectOf({ directory }), []).some((place) => recordAt(place)?.entries.has(name));
}
