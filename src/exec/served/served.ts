/**
 * The life of served files, for `--files` and `--dotenv`. Runs that want the same files share them, and the last to end
 * removes them. Whatever a command has changed goes to the keeper first. All of it happens in one turn among the user's
 * envys, so that no run removes what another has just made.
 */
import { existsSync, statSync } from "node:fs";
import { type EnvyError, unlessRefused } from "../../base/errors";
import { inTurn } from "../../base/one-at-a-time";
import { forbidCoreFile } from "../../base/system";
import { startJanitor } from "../janitor";
import { selfCommand } from "../spawn/trampoline";
import { isListed } from "./places";
import { type Digest, type FileChange, type Files, Serving, type Terms } from "./serving";

/** cli/main.ts answers to this. */
const TIDY_COMMAND = "__tidy";
const TURN = "served";
const WATCH_MS = 200;
/** A process in the background may go on writing while its last change is stored. */
const MAX_ROUNDS = 3;

/** Files to serve. Without `files`, they are the keeper's, and follow its store. */
export interface FileOffer {
  terms: Terms;
  files?: Files;
}

/** How the files that are there compare with those that a run wants. */
export interface Sharing {
  isEqual: boolean;
  /** They have all that it wants, and perhaps more. */
  isEnough: boolean;
  /** If not, they stay only because a change to them could not be stored. */
  isInUse: boolean;
}

/** The store's side of serving. */
export interface Keeper {
  /** The path of the store. */
  store: string;
  digest: Digest;
  /** What these terms give now. */
  filesFor(terms: Terms[]): Promise<Files[]>;
  /** Makes changes safe while the command may still be at them. */
  keep(changes: FileChange[]): Promise<void>;
  /** Throws unless the files may be removed afterwards. */
  takeIn(changes: FileChange[]): Promise<void>;
  /** Throws if a run that wants these terms must not share what is there. */
  checkSharing(wanted: Terms, there: Terms, state: Sharing): void;
  /** Throws if the command must not start with these other files in the place of its own. */
  checkBlocked(terms: Terms, blocked: Files): void;
  /** A file of the command's or of git's has taken the place of a served one, and stays. */
  displaced(terms: Terms, name: string): void;
  /** The directory of these plain files is no longer where it was. */
  stranded(terms: Terms, names: string[]): void;
  /** What went wrong after the command had started. Its status stands. */
  failed(error: EnvyError): undefined;
}

function isKeepers(keeper: Keeper, { terms }: Serving): boolean {
  return (terms.store ?? keeper.store) === keeper.store;
}

function follows(keeper: Keeper, { terms }: Serving): boolean {
  return terms.store === keeper.store && terms.dotenv === undefined;
}

/** Returns those that had a change. */
async function takeIn(keeper: Keeper, servings: Serving[]): Promise<Serving[]> {
  const changed = new Set<Serving>();
  let own = servings.filter((serving) => isKeepers(keeper, serving));
  for (let round = 0; round < MAX_ROUNDS && own.length > 0; round++) {
    const found = own.flatMap((serving) => serving.changes().map((change) => ({ serving, change })));
    if (found.length > 0) await keeper.takeIn(found.map(({ change }) => change));
    for (const { serving, change } of found) serving.markTaken(change);
    own = [...new Set(found.map(({ serving }) => serving))];
    for (const serving of own) changed.add(serving);
  }
  return [...changed];
}

async function putCurrent(keeper: Keeper, servings: Serving[]): Promise<void> {
  const current = servings.length > 0 ? await keeper.filesFor(servings.map(({ terms }) => terms)) : [];
  for (const [i, serving] of servings.entries()) await serving.put(current[i] as Files, keeper.digest);
}

/** Brings the files in step with the store. A command's change to one of them is taken in before it is replaced. */
async function follow(keeper: Keeper, servings: Serving[]): Promise<void> {
  const own = servings.filter((serving) => follows(keeper, serving));
  const current = own.length > 0 ? await keeper.filesFor(own.map(({ terms }) => terms)) : [];
  const outdated = own.filter((serving, i) => !serving.serves(current[i] as Files));
  await takeIn(keeper, outdated);
  await putCurrent(keeper, outdated);
}

/** Takes in what was changed, and removes what no run uses. Returns those that are gone. */
async function settle(keeper: Keeper, servings: Serving[]): Promise<Serving[]> {
  const changed = (await unlessRefused(() => takeIn(keeper, servings), keeper.failed)) ?? [];
  const unused = servings.filter((serving) => !serving.isInUse());
  for (const serving of unused) for (const name of serving.displaced()) keeper.displaced(serving.terms, name);
  for (const { terms, names } of unused) if (terms.plain && !existsSync(terms.directory)) keeper.stranded(terms, names);
  const gone = unused.filter((serving) => serving.remove());
  const staying = changed.filter((serving) => !unused.includes(serving) && follows(keeper, serving));
  await putCurrent(keeper, staying);
  return gone;
}

/**
 * Settles what killed runs have left in these places. Of running ones, the project's files either follow the store, or
 * have their changes taken in, since a shell may keep them served all day.
 */
export async function tidy(keeper: Keeper, places: string[], following: boolean): Promise<void> {
  await inTurn(TURN, async () => {
    const all = unlessRefused(() => places.flatMap((place) => Serving.at(place) ?? []), keeper.failed) ?? [];
    const { used = [], unused = [] } = Object.groupBy(all, (serving) => (serving.isInUse() ? "used" : "unused"));
    await unlessRefused(() => settle(keeper, unused), keeper.failed);
    const own = used.filter((serving) => follows(keeper, serving));
    const storing = async (): Promise<void> => putCurrent(keeper, await takeIn(keeper, own));
    await unlessRefused(following ? () => follow(keeper, own) : storing, keeper.failed);
  });
}

function stampOf(paths: string[]): string {
  const stamp = (path: string): string => {
    try {
      const file = statSync(path, { throwIfNoEntry: false });
      return `${file?.ino} ${file?.size} ${file?.mtimeMs}`;
    } catch {
      return "";
    }
  };
  return paths.map(stamp).join();
}

/** One run's share in served files. */
export class Served {
  readonly #keeper: Keeper;
  readonly #servings: Serving[] = [];
  #janitor: Bun.Subprocess | undefined;
  #timer: Timer | undefined;
  #watching: Promise<void> | undefined;
  #isClosed = false;
  #stamps = { store: "", files: "", kept: "" };

  private constructor(keeper: Keeper) {
    this.#keeper = keeper;
  }

  /** The keeper must be able to work without a prompt by now. If this throws, nothing is left behind. */
  static async open(keeper: Keeper, offers: FileOffer[]): Promise<Served> {
    const served = new Served(keeper);
    try {
      await inTurn(TURN, () => served.#join(offers));
    } catch (error) {
      await served.close();
      throw error;
    }
    return served;
  }

  async #filesOf(offers: FileOffer[]): Promise<Files[]> {
    const asked = offers.flatMap(({ terms, files }) => (files ? [] : [terms]));
    const given = (asked.length > 0 ? await this.#keeper.filesFor(asked) : []).values();
    return offers.map(({ files }) => files ?? (given.next().value as Files));
  }

  async #join(offers: FileOffer[]): Promise<void> {
    const keeper = this.#keeper;
    this.#stamps.store = stampOf([keeper.store]);
    let wanted = await this.#filesOf(offers);
    const found = offers.map(({ terms }, i) => Serving.find(terms, [...(wanted[i] as Files).keys()]));
    const there = found.flatMap((serving) => serving ?? []);
    const unlisted = there.flatMap(({ place }) => (isListed(place) ? [] : place));
    this.#janitor = startJanitor([...selfCommand(), TIDY_COMMAND, ...unlisted], true);

    const { used = [], unused = [] } = Object.groupBy(there, (serving) => (serving.isInUse() ? "used" : "unused"));
    const gone = await settle(keeper, unused);
    const outdated = used.filter((serving) => !serving.serves(wanted[found.indexOf(serving)] as Files));
    await follow(keeper, outdated);
    // Either step may have stored a command's change.
    if (unused.length + outdated.length > 0) wanted = await this.#filesOf(offers);
    const shared = found.map((serving) => (serving && !gone.includes(serving) ? serving : undefined));
    for (const [i, serving] of shared.entries()) {
      if (!serving) continue;
      const [files, isInUse] = [wanted[i] as Files, used.includes(serving)];
      const state = { isEqual: serving.serves(files), isEnough: serving.has(files), isInUse };
      keeper.checkSharing((offers[i] as FileOffer).terms, serving.terms, state);
    }
    for (const [i, { terms }] of offers.entries()) {
      const [serving, files] = [shared[i] ?? Serving.create(terms), wanted[i] as Files];
      serving.hold();
      this.#servings.push(serving);
      // The run that came first may need more files than this one.
      const blocked = await serving.put(new Map([...serving.files, ...files]), keeper.digest);
      const own = [...files].filter(([name]) => blocked.includes(name));
      if (own.length > 0) keeper.checkBlocked(terms, new Map(own));
    }
  }

  /** Call this once the command has started. */
  watch(): void {
    // envy holds the data key for as long as the command runs, which has its own limit by now.
    forbidCoreFile();
    const next = (): void => {
      if (this.#isClosed) return;
      this.#timer = setTimeout(() => {
        this.#watching = unlessRefused(() => this.#look(), this.#keeper.failed).then(next);
      }, WATCH_MS);
    };
    next();
  }

  async #look(): Promise<void> {
    const [keeper, servings, before] = [this.#keeper, this.#servings, this.#stamps];
    const store = stampOf([keeper.store]);
    const files = stampOf(servings.flatMap((serving) => serving.names.map((name) => serving.pathOf(name))));
    // A file is read only once it has been left alone since the last look.
    const isWritten = files === before.files && files !== before.kept;
    this.#stamps = { store, files, kept: isWritten ? files : before.kept };
    if (store === before.store && !isWritten) return;
    await inTurn(TURN, async () => {
      for (const serving of servings) serving.reload();
      if (store !== before.store) await follow(keeper, servings);
      const found = isWritten
        ? servings.flatMap((serving) => serving.changes().map((change) => ({ serving, change })))
        : [];
      for (const { serving, change } of found) await serving.rename(change, keeper.digest);
      if (found.length > 0) await keeper.keep(found.map(({ change }) => change));
    });
  }

  /** It may be called again. */
  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await this.#watching;
    const leave = async (): Promise<void> => {
      for (const serving of this.#servings) {
        serving.release();
        serving.reload();
      }
      await settle(this.#keeper, this.#servings);
    };
    if (this.#servings.length > 0) await unlessRefused(() => inTurn(TURN, leave), this.#keeper.failed);
    this.#janitor?.kill("SIGKILL");
  }
}
