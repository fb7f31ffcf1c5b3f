/** Which commits of a branch are a team's entries. It goes by what is in the clear, so all members agree. */
import { EnvyError } from "../../base/errors";
import { verify } from "../../keys/signing";
import { type Header, PURPOSE, parseHeader, sha256, VERSION } from "./header";
import { partsOf } from "./invites";
import { hasRole } from "./names";

export interface Commit {
  id: string;
  parents: string[];
  /** Its files, or why they were not read. Of `state.age` only the hash is needed. */
  files: { header: Buffer; signature: Buffer; state: string } | string;
}

/** An entry, and the commit that holds it. */
export interface Entry {
  commit: string;
  /** Of the header. */
  hash: string;
  header: Header;
}

export interface Moved {
  url: string;
  author: string;
}

export interface Chain {
  /** The pinned entry, and those that follow it. Empty if the branch lacks the pinned one. */
  entries: Entry[];
  passedOver: { commit: string; why: string }[];
  /** The notice that the team has moved to another remote, unless an entry has come after it. */
  moved?: Moved;
}

/** The entry in a commit, if it is whole and signed by whom it names; or else why not. */
export async function readEntry({ id, files }: Commit): Promise<Entry | string> {
  if (typeof files === "string") return files;
  const header = parseHeader(files.header);
  if (!header) return "its header is malformed";
  if (!(await verify(partsOf(header.author).publicKey, PURPOSE, files.header, files.signature))) {
    return "its signature does not hold";
  }
  if (header.version <= VERSION && header.state !== files.state) return "its state.age is not the one that was signed";
  return { commit: id, hash: sha256(files.header), header };
}

/** Why `next` cannot follow `last`, or undefined. */
export function successionFault({ hash, header: last }: Entry, next: Header): string | undefined {
  if (next.team !== last.team) return "it belongs to another team";
  if (next.number !== last.number + 1 || next.previous !== hash) return "it does not follow the last entry";
  if (!hasRole(last.members, next.author, "reader")) return "its author is not a member";
  if (!hasRole(last.members, next.author, "writer")) return "its author is only a reader";
  if (next.version < last.version) return "it takes the team back to an older format";
  const isAdmin = hasRole(last.members, next.author, "admin");
  if (next.version > last.version && next.moved === undefined && !isAdmin) {
    return "it changes the team's format, and its author is no admin";
  }
  const keepsMembers = Bun.deepEquals(next.members, last.members) && next.roster === last.roster;
  return keepsMembers || isAdmin ? undefined : "it changes members, and its author is no admin";
}

/**
 * Follows a history, parents first, from the header whose hash is `pinned`.
 * @throws `NEWER_FORMAT`, or `CONFLICT` where a merge has put two valid entries side by side.
 */
export async function verifyChain(pinned: string, commits: AsyncIterable<Commit> | Iterable<Commit>): Promise<Chain> {
  const { entries, passedOver }: Chain = { entries: [], passedOver: [] };
  let moved: Moved | undefined;
  /** For each commit, the number of the latest entry that it holds or descends from. */
  const reached = new Map<string, number>();
  for await (const commit of commits) {
    const above = commit.parents.reduce((most, parent) => Math.max(most, reached.get(parent) ?? 0), 0);
    reached.set(commit.id, above);
    const [first, last] = [entries[0], entries.at(-1)];
    if (!last && (typeof commit.files === "string" || sha256(commit.files.header) !== pinned)) continue;
    const entry = await readEntry(commit);
    if (typeof entry === "string") {
      if (last) passedOver.push({ commit: commit.id, why: entry });
      continue;
    }
    const { number, version, author, moved: url } = entry.header;
    const why = last && successionFault(last, entry.header);
    if (url !== undefined) {
      if (why) passedOver.push({ commit: commit.id, why });
      else moved = { url, author };
      continue;
    }
    if (!why) {
      if (version > VERSION) {
        throw new EnvyError(
          "NEWER_FORMAT",
          `entry ${number} has format version ${version}, which this envy does not know`,
          "upgrade envy",
        );
      }
      // Entries with equal members share one array, which saves memory in a long history.
      if (last && Bun.deepEquals(entry.header.members, last.header.members)) entry.header.members = last.header.members;
      entries.push(entry);
      moved = undefined;
      reached.set(commit.id, Math.max(above, number));
      continue;
    }
    const index = number - (first as Entry).header.number;
    const [before, taken] = [entries[index - 1], entries[index]];
    if (taken?.hash === entry.hash) reached.set(commit.id, Math.max(above, number));
    else if (before && above < number && !successionFault(before, entry.header)) {
      // A removed member can sign a second entry with the number of the one that removed them. If a merge commit
      // joins the two, nothing shows which came first.
      const hint = "have an admin who is up to date delete the branch and run `envy team repair`";
      throw new EnvyError(
        "CONFLICT",
        `nothing was changed: the branch has two different entries with number ${number}`,
        hint,
      );
    }
    passedOver.push({ commit: commit.id, why });
  }
  return { entries, passedOver, moved };
}
