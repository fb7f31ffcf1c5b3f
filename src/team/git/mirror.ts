/** A private bare copy of a team's branch. It holds nothing that the remote lacks, and may be deleted at any time. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import { attempt, EnvyError } from "../../base/errors";
import { shellWord } from "../../base/text";
import type { Ui } from "../../base/ui";
import { readBatch } from "../../exec/git";
import type { Commit } from "../format/chain";
import type { SealedEntry } from "../format/entry";
import { commitTrees, OWN_IDENTITY } from "./commits";
import { readRef } from "./files";
import { type GitOptions, startGit } from "./process";
import { Repository } from "./repository";
import type { Remote } from "./url";

export const FETCHED = "refs/envy/fetched";
export const FETCH_OPTIONS = ["--progress", "--no-tags", "--no-prune", "--no-recurse-submodules"];
/** git's words for a ref that another push is just updating. */
const LOCKED = /(cannot|failed to|unable to) lock |unable to create '[^']*\.lock'/i;
const MAX_COMMITS = 1_000_000;
/** The largest that each file of an entry may be. A state has age's overhead on top of its 16 MiB. */
const LIMITS = { header: 32 * 1024, signature: 64, "state.age": 16 * 1024 * 1024 + 64 * 1024 };
const FILES = Object.keys(LIMITS) as (keyof typeof LIMITS)[];

/** A commit and its parents. */
export type Ancestry = [id: string, ...parents: string[]];

/** Where mirrors are kept, and who is told of their progress. A vault is one. */
export interface MirrorOwner {
  directory: string;
  ui: Ui;
}

export function mirrorPath({ directory }: Pick<MirrorOwner, "directory">, teamId: string): string {
  return join(directory, "teams", `${teamId}.git`);
}

export function deleteMirror(owner: MirrorOwner, teamId: string): void {
  const path = mirrorPath(owner, teamId);
  attempt(`cannot delete ${path}`, () => rmSync(path, { recursive: true, force: true }));
}

export class Mirror {
  protected readonly repository: Repository;
  /** If true, `commits` gives an empty hash for a state that was not fetched, and does not refuse the commit. */
  protected readonly mayLackStates: boolean = false;
  readonly #ui: Ui;
  readonly #remote: Remote;
  readonly #name: string;
  readonly #branch: string;

  constructor(
    owner: MirrorOwner,
    { id, name, remote }: { id: string; name: string; remote: Remote },
    prefersCheckout = false,
  ) {
    this.repository = new Repository(mirrorPath(owner, id), remote, prefersCheckout);
    this.#ui = owner.ui;
    this.#remote = remote;
    this.#name = name;
    this.#branch = `refs/heads/envy/${name}`;
  }

  protected reach(
    label: string,
    argsFor: (url: string) => string[],
    options?: GitOptions,
  ): Promise<string | undefined> {
    this.#ui.progress(`${label} ${this.#name}`);
    const onProgress = (done: number): void => this.#ui.progress(`${label} ${this.#name}:`, done, 100);
    return this.repository.reach(argsFor, { ...options, onProgress });
  }

  /** Call this in the team's turn, when no other envy uses the mirror. */
  prepare(): Promise<void> {
    // A git that was killed leaves its lock.
    rmSync(join(this.repository.path, `${FETCHED}.lock`), { force: true });
    return this.repository.create();
  }

  /** The branch's commits, parents first, less those before the commit `from`. Empty if there is no such branch. */
  fetch(from?: string): Promise<Ancestry[]> {
    return this.fetchBy((url) => ["fetch", ...FETCH_OPTIONS, "--", url], from);
  }

  /** `command` gives git's arguments, up to the branch. */
  protected async fetchBy(command: (url: string) => string[], from?: string): Promise<Ancestry[]> {
    const refspec = `+${this.#branch}:${FETCHED}`;
    const why = await this.reach("fetching", (url) => [...command(url), refspec]);
    if (why && /couldn't find remote ref/i.test(why)) return [];
    if (why) {
      const hint = `nothing is lost; check that \`git ls-remote ${shellWord(this.#remote.url)}\` works, and try again`;
      const reason = /not support shallow/.test(why) ? "no-shallow" : undefined;
      throw new EnvyError("IO", `cannot fetch from ${this.#remote.url}: ${why}`, hint, reason);
    }
    // Reading the ref's file saves starting git when nothing has changed. The mirror's refs are never packed.
    return from !== undefined && readRef(join(this.repository.path, FETCHED))?.commit === from
      ? [[from]]
      : this.ancestry(FETCHED, from);
  }

  /** Empty if the mirror lacks `tip`. */
  async ancestry(tip: string, from?: string): Promise<Ancestry[]> {
    const options = ["--ignore-missing", "--topo-order", "--reverse", "--parents", `--max-count=${MAX_COMMITS}`];
    const list = async (...range: string[]): Promise<Ancestry[]> =>
      (await this.repository.lines(["rev-list", ...options, ...range, "--"])).map(
        (line) => line.split(" ") as Ancestry,
      );
    if (from === undefined) return list(tip);
    const later = await list(tip, `^${from}`);
    return later.some((commit) => commit.includes(from, 1)) ? [[from], ...later] : list(tip);
  }

  /** Reads the files of each commit, through two processes. What is too large is never read. */
  async *commits(ancestry: Ancestry[]): AsyncGenerator<Commit> {
    const names = ancestry.flatMap(([id]) => FILES.map((file) => `${id}:${file}`));
    const found = await this.repository.lines(["cat-file", "--batch-check", "--buffer"], names);
    /** By blob: many junk commits may share one large state. */
    const hashes = new Map<string, string>();
    const wanted: string[] = [];
    const plans = ancestry.map((_, i) => {
      const blobs = FILES.map((file, j) => [file, ...(found[3 * i + j] as string).split(" ")] as const);
      const isLacking = this.mayLackStates && blobs[2]?.[2] === "missing";
      for (const [file, , type, size] of isLacking ? blobs.slice(0, 2) : blobs) {
        if (type !== "blob") return `it has no file ${file}`;
        if (Number(size) > LIMITS[file]) return `its ${file} is too large`;
      }
      const ids = blobs.map(([, id]) => id) as [string, string, string];
      wanted.push(...(isLacking || hashes.has(ids[2]) ? ids.slice(0, 2) : ids));
      if (isLacking) return { state: "" };
      hashes.set(ids[2], "");
      return { state: ids[2] };
    });

    const { stdout, failure } = startGit(this.repository.path, ["cat-file", "--batch", "--buffer"], {
      stdin: Buffer.from(wanted.map((id) => `${id}\n`).join("")),
    });
    const pieces = readBatch(stdout);
    const next = async (take: (piece: Buffer) => unknown): Promise<void> => {
      for (let isLast = false; !isLast; ) {
        const { value } = await pieces.next();
        if (!value) throw this.repository.broken((await failure) ?? "an object is missing");
        take(value.piece);
        isLast = value.isLast;
      }
    };
    const whole = async (): Promise<Buffer> => {
      const parts: Buffer[] = [];
      await next((piece) => parts.push(piece));
      return Buffer.concat(parts);
    };
    for (const [i, [id, ...parents]] of ancestry.entries()) {
      const plan = plans[i] as (typeof plans)[number];
      if (i % 100 === 99) this.#ui.progress("verifying", i, ancestry.length);
      if (typeof plan === "string") {
        yield { id, parents, files: plan };
        continue;
      }
      const [header, signature] = [await whole(), await whole()];
      if (hashes.get(plan.state) === "") {
        const hasher = new Bun.CryptoHasher("sha256");
        await next((piece) => hasher.update(piece));
        hashes.set(plan.state, hasher.digest("hex"));
      }
      yield { id, parents, files: { header, signature, state: hashes.get(plan.state) ?? "" } };
    }
  }

  /** Only for a commit that `commits` has found within the limits. */
  state(commit: string): Promise<Buffer> {
    return this.repository.run(["cat-file", "blob", `${commit}:state.age`]);
  }

  /** When each commit says that it was made, in Unix seconds. Nothing vouches for that. */
  async times(commits: string[]): Promise<number[]> {
    if (commits.length === 0) return [];
    const lines = await this.repository.lines(["rev-list", "--no-walk", "--timestamp", "--stdin"], commits);
    const times = new Map(lines.map((line) => line.split(" ").reverse() as [string, string]));
    return commits.map((commit) => Number(times.get(commit)));
  }

  commit(parent: string | undefined, { files }: SealedEntry): Promise<string> {
    return commitTrees(this.repository, parent, [
      FILES.flatMap((file) => [`M 100644 inline ${file}\ndata ${files[file].length}\n`, files[file], "\n"]),
    ]);
  }

  /** Commits the entries of these commits again, one after the other. */
  async replay(parent: string | undefined, commits: string[]): Promise<string> {
    const names = commits.flatMap((id) => FILES.map((file) => `${id}:${file}`));
    const blobs = await this.repository.lines(["cat-file", "--batch-check=%(objectname)", "--buffer"], names);
    return commitTrees(
      this.repository,
      parent,
      commits.map((_, i) => FILES.map((file, j) => `M 100644 ${blobs[3 * i + j]} ${file}\n`)),
    );
  }

  /** Never forced. Resolves to undefined once the branch is at `commit`, or else to the error. */
  async push(commit: string): Promise<EnvyError | undefined> {
    const options = ["--progress", "--no-verify", "--no-follow-tags", "--recurse-submodules=no"];
    const why = await this.reach("pushing", (url) => ["push", ...options, "--", url, `${commit}:${this.#branch}`]);
    const hint = `nothing is lost; check that you may push to envy/${this.#name}, and that no branch is named just envy; if the host wants a known author or a signature, run \`git config ${OWN_IDENTITY} true\``;
    if (why === undefined) return undefined;
    const reason = LOCKED.test(why) ? "branch-locked" : undefined;
    return new EnvyError("IO", `cannot push to ${this.#remote.url}: ${why}`, hint, reason);
  }
}
