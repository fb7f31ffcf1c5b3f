/** Running the scanner over files on disk or in git's index. */
import { existsSync } from "node:fs";
import { EnvyError, systemCode, systemReason } from "../base/errors";
import { readChunks, withFile } from "../base/files";
import { mention } from "../base/text";
import type { Ui } from "../base/ui";
import { Masker } from "../match/mask";
import { readBlobs, stagedFiles } from "./git";
import type { Needles } from "./needles";
import { Scanner } from "./scanner";
import { filesAt } from "./walk";

const PROGRESS_EVERY_MS = 100;

export class FileSearch {
  found = false;
  /** Some file could not be read; the user has been told which. */
  incomplete = false;
  readonly #needles: Needles;
  readonly #ui: Ui;
  readonly #report: (path: string, line: number, name: string) => void;
  #scanner: Scanner | undefined;
  #bytes = 0;
  #progressAt = 0;

  constructor(needles: Needles, ui: Ui, report: (path: string, line: number, name: string) => void) {
    this.#needles = needles;
    this.#ui = ui;
    this.#report = report;
  }

  /** A file's name may hold a secret too. */
  #masked(path: string): string {
    const masker = new Masker(this.#needles.matcher);
    return Buffer.concat([masker.push(Buffer.from(path)), masker.end()]).toString();
  }

  /** Returns what takes the pieces of one file. The file before it is done then. */
  #open(path: string): (piece: Buffer) => void {
    this.#scanner?.end();
    const scanner = new Scanner(this.#needles, (line, name) => {
      this.found = true;
      this.#report(this.#masked(path), line, name);
    });
    this.#scanner = scanner;
    return (piece) => {
      scanner.push(piece);
      this.#bytes += piece.length;
      if (performance.now() - this.#progressAt < PROGRESS_EVERY_MS) return;
      this.#progressAt = performance.now();
      this.#ui.progress("megabytes scanned:", Math.round(this.#bytes / 1e6));
    };
  }

  readonly #unreadable = (path: string, error: unknown): void => {
    if (error instanceof EnvyError || !systemCode(error)) throw error;
    this.incomplete = true;
    const name = this.#masked(path);
    this.#ui.notice(`cannot read ${existsSync(path) ? name : mention(name)}: ${systemReason(error)}`);
  };

  inFiles(paths: string[], ignored: boolean): void {
    for (const start of paths.length > 0 ? paths : ["."]) {
      for (const path of filesAt(start, { ignored, onError: this.#unreadable })) {
        const take = this.#open(path);
        const read = (fd: number): void => {
          for (const piece of readChunks(fd)) take(piece);
        };
        try {
          if (path === "-") read(0);
          else withFile(path, "r", read);
        } catch (error) {
          this.#unreadable(path, error);
        }
      }
    }
    this.#scanner?.end();
  }

  async inIndex(paths: string[]): Promise<void> {
    const files = stagedFiles(paths);
    const blobs = files.map(({ blob }) => blob);
    await readBlobs(blobs, (i) => this.#open(files[i]?.path as string));
    this.#scanner?.end();
  }
}
