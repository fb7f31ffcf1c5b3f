/** The text of a project's files, for the runs that serve them. */
import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { EnvyError, ifPossible } from "../../base/errors";
import { readIfFile } from "../../base/files";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { listed } from "../../base/text";
import type { Ui } from "../../base/ui";
import type { Files, Terms } from "../../exec/served/serving";
import { type LayerText, textOfFile, valuesIn } from "../../formats/outline/file";
import { meaningOf } from "../spellings";
import { fileOf } from "../write-back/text";
import { type FileSource, filesOf, mayReadOnlyOne, type ServedFile } from "./files";

export function shown(path: string): string {
  return relative(".", path);
}

export function isDevelopment(environment: string | undefined): boolean {
  return environment === undefined || meaningOf(environment) === DEFAULT_ENVIRONMENT;
}

/** A file that is no text, or cannot be read, gives nothing. */
function valuesAt(path: string): Map<string, string> {
  const content = readIfFile(path);
  return (content && ifPossible(() => valuesIn(textOfFile(content)))) ?? new Map();
}

export class ProjectFiles {
  readonly source: FileSource;
  readonly #ui: Ui;
  readonly #ignored = new Set<string>();
  /** Every layer that has been served. */
  readonly layers: Map<string, LayerText> = new Map();
  /** The keys that were set in envy, and that their loader may read otherwise. */
  readonly unsure: Set<string> = new Set();

  constructor(source: FileSource, ui: Ui) {
    this.source = source;
    this.#ui = ui;
  }

  /** A real file that git does not ignore is one `git add -A` away from a commit. */
  async #requireIgnored(path: string): Promise<void> {
    if (this.#ignored.has(path) || existsSync(path)) return;
    if ((await import("../../exec/git")).gitWouldAdd(path)) {
      const message = `${shown(path)}: git does not ignore it, so envy will not write the plaintext there`;
      throw new EnvyError("CONFLICT", message, "add it to .gitignore");
    }
    this.#ignored.add(path);
  }

  /** All from one state of the source. */
  async filesFor(all: Terms[]): Promise<Files[]> {
    const wanted = all.map((terms) => {
      const served = this.source.packageAt(terms.directory);
      return { terms, loader: served.loader, files: filesOf(served, terms.environment) };
    });
    const needed = wanted.flatMap(({ files }) => [...files.values()].flatMap(({ realms }) => realms));
    for (const [realm, layer] of await this.source.openLayers(needed)) this.layers.set(realm, layer);
    const given: Files[] = [];
    for (const { terms, loader, files } of wanted) {
      const contents: Files = new Map();
      for (const [name, { realms }] of files) {
        if (terms.plain) await this.#requireIgnored(join(terms.directory, name));
        const { content, unsure } = await fileOf(this.#layersOf(realms), loader);
        contents.set(name, content);
        for (const key of unsure) this.unsure.add(key);
      }
      given.push(contents);
    }
    return given;
  }

  #layersOf(realms: string[]): LayerText[] {
    return realms.flatMap((realm) => this.layers.get(realm) ?? []);
  }

  /** The loader reads the user's own file, which is no matter as long as that has envy's values. */
  checkBlocked({ directory, environment }: Terms, blocked: Files): void {
    const served = this.source.packageAt(directory);
    const files = filesOf(served, environment);
    for (const [name, content] of blocked) {
      const path = join(directory, name);
      const { realms } = files.get(name) as ServedFile;
      // What was merged into this file also has a file of its own, which most loaders read.
      const isElsewhere = (realm: string): boolean =>
        !mayReadOnlyOne(served.loader) && [...files].some(([other, file]) => other !== name && file.own === realm);
      const elsewhere = this.#layersOf(realms.filter(isElsewhere));
      const there = valuesAt(path);
      const differing = [...valuesIn(textOfFile(content))].flatMap(([key, value]) =>
        there.get(key) === value || elsewhere.some(({ variables }) => variables.has(key)) ? [] : key,
      );
      if (differing.length === 0) continue;
      const lacks = `${shown(path)} is a file of your own, and lacks`;
      const remedy =
        "`envy init --remove` moves the file in; if git tracks it, keep envy's values in `envy set --local`";
      if (!isDevelopment(environment)) {
        throw new EnvyError("CONFLICT", `${lacks} the values of ${environment} for ${listed(differing)}`, remedy);
      }
      this.#ui.notice(`warning: ${lacks} envy's values for ${listed(differing)}; the command reads it as it is`);
      this.#ui.tip(remedy);
    }
  }
}
