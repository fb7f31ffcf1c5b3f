/** A mirror for one job: the headers since its token was made, and only the states that it opens. */
import { type Commit, readEntry } from "../format/chain";
import { parseHeader } from "../format/header";
import { type Ancestry, FETCH_OPTIONS, Mirror } from "./mirror";

/** Every state is larger than this. */
const SMALL_BLOB_BYTES = 4096;
/** To git, this depth is the whole history. */
const ALL = 2 ** 31 - 1;
const PARTIAL_REMOTE = "envy";

/** The partial history is not enough to tell what the team has. The caller then fetches all of it. */
export class NeedsWholeHistory extends Error {}

/** The commit and the number of a pinned entry. */
interface Start {
  commit: string;
  number: number;
}

/** git takes a filter only for a remote with a name. It has none in other commands, so that they fetch nothing. */
function filteredFetch(filter: string, url: string, options: string[]): string[] {
  const settings = [`url=${url}`, "promisor=true", `partialCloneFilter=${filter}`];
  const named = settings.flatMap((setting) => ["-c", `remote.${PARTIAL_REMOTE}.${setting}`]);
  return [...named, "fetch", ...FETCH_OPTIONS, `--filter=${filter}`, ...options, "--", PARTIAL_REMOTE];
}

export class PartialMirror extends Mirror {
  protected override readonly mayLackStates: boolean = true;
  /** The commits whose state has not been compared with their header. */
  readonly #unchecked = new Set<string>();

  /**
   * The commits from `start` on, or else all of them. Only the commit's id shows where to stop: anyone who may push can
   * commit a copy of the pinned entry, and so hide the entries in between.
   */
  async fetchFrom(start: Start | undefined): Promise<Ancestry[]> {
    const tip = await this.fetchBy((url) => ["fetch", ...FETCH_OPTIONS, "--depth=1", "--", url]);
    if (!tip[0] || tip[0][0] === start?.commit) return tip;
    const { files } = await this.#read(tip[0][0]);
    const number = typeof files !== "string" && parseHeader(files.header)?.number;
    if (!number) throw new NeedsWholeHistory();
    const filter = `blob:limit=${Math.max(SMALL_BLOB_BYTES, 2 * files.header.length)}`;
    if (start && number > start.number) {
      const depth = `--deepen=${Math.min(number - start.number, ALL - 1)}`;
      const recent = await this.fetchBy((url) => filteredFetch(filter, url, [depth]));
      if (recent[0]?.[0] === start.commit) return recent;
    }
    return this.fetchBy((url) => filteredFetch(filter, url, [`--depth=${ALL}`]));
  }

  async #read(commit: string): Promise<Commit> {
    return (await Array.fromAsync(super.commits([[commit]])))[0] as Commit;
  }

  /** A state that is not here is taken to be the one that its header names, until it is opened. */
  override async *commits(ancestry: Ancestry[]): AsyncGenerator<Commit> {
    for await (const commit of super.commits(ancestry)) {
      const { id, files } = commit;
      if (typeof files !== "string" && files.state === "") {
        this.#unchecked.add(id);
        files.state = parseHeader(files.header)?.state ?? "";
      }
      yield commit;
    }
  }

  override async state(commit: string): Promise<Buffer> {
    if (this.#unchecked.has(commit)) {
      const blob = (await this.repository.lines(["ls-tree", commit, "state.age"]))[0]?.split(/\s/)[2];
      // Otherwise the remote would leave out what the commits here are known to have.
      const alone = ["-c", "fetch.negotiationAlgorithm=noop"];
      if (blob) await this.reach("fetching", (url) => [...alone, ...filteredFetch("blob:none", url, []), blob]);
      if (typeof (await readEntry(await this.#read(commit))) === "string") throw new NeedsWholeHistory();
    }
    return super.state(commit);
  }
}
