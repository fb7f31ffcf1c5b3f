/** A bare repository of envy's own, and how it reaches one remote. */
import { existsSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt, EnvyError } from "../../base/errors";
import { makePrivateDirectory } from "../../base/staging";
import { shellWord } from "../../base/text";
import { findCheckout, type GitCheckout } from "./checkout";
import { type GitOptions, startGit } from "./process";
import { otherUrlsAmong, type Remote } from "./url";

/** The remote has answered, so another URL or login would get the same answer. */
const ANSWERED = /couldn't find remote ref|\[(remote )?rejected\]/i;
const OTHER_HASH = /mismatched algorithms|not support this repository's (hash algorithm|object format)/i;

/** A checkout's settings that may keep git from reaching another repository, such as a login that is only for its own. */
const OF_ACCESS = /^(http\.|url\.|credential\.|core\.sshcommand)/;

/** A URL of the remote, and the git settings to try it with. */
type Access = Required<Pick<GitOptions, "route">> & Pick<GitOptions, "setup">;

/** A user name alone may be a token. So it is tried without a password first, as git does, and then with the helpers. */
function accessesTo(remote: Remote, setup: GitCheckout | undefined): Access[] {
  const routes = remote.login?.password === "" ? [remote, { ...remote, asksPassword: true }] : [remote];
  return routes.map((route) => ({ route, setup }));
}

export class Repository {
  readonly path: string;
  readonly #remote: Remote;
  readonly #prefersCheckout: boolean;
  #checkout: Promise<GitCheckout | undefined> | undefined;
  #accesses: Access[] | undefined;

  /**
   * A checkout may have the same repository under another URL, such as HTTPS for SSH. That is tried too: first if
   * `prefersCheckout`, and otherwise when the remote's own fails.
   */
  constructor(path: string, remote: Remote, prefersCheckout: boolean) {
    this.path = path;
    this.#remote = remote;
    this.#prefersCheckout = prefersCheckout;
  }

  async create(): Promise<void> {
    if (existsSync(join(this.path, "HEAD"))) return;
    const staged = `${this.path}.new`;
    makePrivateDirectory(dirname(staged));
    for (const path of [staged, this.path]) rmSync(path, { recursive: true, force: true });
    const why = await startGit(staged, ["init", "--bare", "--quiet", "--template="]).failure;
    if (why) throw this.broken(why);
    attempt(`cannot create ${this.path}`, () => renameSync(staged, this.path));
  }

  broken(why: string): EnvyError {
    const hint = `the next sync makes a new one if you delete ${shellWord(this.path)}`;
    return new EnvyError("IO", `git cannot use its mirror: ${why}`, hint);
  }

  checkout(): Promise<GitCheckout | undefined> {
    this.#checkout ??= findCheckout(this.path);
    return this.#checkout;
  }

  async run(args: string[], options?: GitOptions, refuse = (why: string) => this.broken(why)): Promise<Buffer> {
    const { stdout, failure } = startGit(this.path, args, options);
    const [output, why] = await Promise.all([new Response(stdout).bytes(), failure]);
    if (why) throw refuse(why);
    return Buffer.from(output.buffer, output.byteOffset, output.length);
  }

  async lines(args: string[], input: string[] = []): Promise<string[]> {
    const stdin = Buffer.from(input.map((line) => `${line}\n`).join(""));
    return (await this.run(args, { stdin })).toString().split("\n").slice(0, -1);
  }

  async #findAccesses(): Promise<Access[]> {
    const setup = await this.checkout();
    const others = otherUrlsAmong(setup?.urls ?? [], this.#remote);
    const remotes = this.#prefersCheckout ? [...others, this.#remote] : [this.#remote, ...others];
    const withoutCheckout = setup?.settings.some(([key]) => OF_ACCESS.test(key))
      ? accessesTo(this.#remote, undefined)
      : [];
    return [...remotes.flatMap((remote) => accessesTo(remote, setup)), ...withoutCheckout];
  }

  /** Runs a command against the remote. Resolves to undefined on success, or else to git's reason. */
  async reach(argsFor: (url: string) => string[], options: GitOptions): Promise<string | undefined> {
    this.#accesses ??= await this.#findAccesses();
    const reasons = new Map<string, string>();
    for (const [i, { route, setup }] of this.#accesses.entries()) {
      const why = await startGit(this.path, argsFor(route.url), { ...options, setup, route }).failure;
      if (why && OTHER_HASH.test(why)) {
        const message = `${route.url} is a SHA-256 repository, and a team needs one that uses SHA-1`;
        throw new EnvyError("INVALID", message, "give the team a repository of its own, made with the default format");
      }
      if (!why || ANSWERED.test(why)) {
        this.#accesses = this.#accesses.slice(i);
        return why;
      }
      // Only failures with the checkout's settings are reported, since the user can repeat those with `git ls-remote`.
      if (setup === this.#accesses[0]?.setup) reasons.set(route.url, why);
    }
    return Array.from(reasons, ([url, why]) => (url === this.#remote.url ? why : `as ${url}: ${why}`)).join("; ");
  }
}
