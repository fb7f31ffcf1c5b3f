/** Where a team's repository is. An invite may come from anyone, so only plain addresses are taken. */
import { resolve } from "node:path";
import { EnvyError, ifPossible } from "../../base/errors";
import { repositoryOf } from "../../base/repository";
import { percentDecoded } from "../../base/text";

const MAX_URL_LENGTH = 2000;
const HOST = String.raw`(?:\w[\w.-]*|\[[\da-fA-F:.]+\])`;
const WITH_SCHEME = new RegExp(String.raw`^(https?|ssh|git)://(?:([^/]*)@)?(${HOST}(?::\d+)?)(/[^?#]*)?$`);
const LIKE_SCP = new RegExp(String.raw`^(?:\w[\w.+-]*@)?${HOST}:(?![:-]|//)[^@]+$`);

export interface Remote {
  /** Fit for messages, invites and git's arguments. */
  url: string;
  /** What stood before the host of an HTTP address. A user name alone may be a token too. */
  login?: { origin: string; user: string; password: string };
}

function refuse(why: string): EnvyError {
  return new EnvyError(
    "INVALID",
    `the repository's URL ${why}`,
    "give https://…, ssh://…, user@host:path or a directory",
  );
}

function decoded(text: string): string {
  const plain = percentDecoded(text);
  if (/\p{Cc}/u.test(plain)) throw refuse("has a control character in it");
  return plain;
}

/** Throws INVALID, and never quotes the text. A path is made absolute. */
export function parseRemote(text: string): Remote {
  if (text === "" || text.length > MAX_URL_LENGTH)
    throw refuse(`is empty, or longer than ${MAX_URL_LENGTH} characters`);
  if (text.startsWith("-")) throw refuse("would read as a flag");
  decoded(text);
  const [, scheme, user, host, path = ""] = WITH_SCHEME.exec(text) ?? [];
  if (scheme?.startsWith("http")) {
    const origin = `${scheme}://${host}`;
    if (!user) return { url: origin + path };
    const [name = "", ...password] = user.split(":");
    return { url: origin + path, login: { origin, user: decoded(name), password: decoded(password.join(":")) } };
  }
  if (scheme) {
    if (user !== undefined && !/^\w[\w.+-]*$/.test(user)) throw refuse("has a password or an odd user name");
    return { url: text };
  }
  if (text.startsWith("file:///")) return { url: text };
  // As for git, a colon before any slash makes it an address, unless it follows a drive's letter.
  if (!/^[^/\\]*:/.test(text) || (process.platform === "win32" && /^[A-Za-z]:/.test(text)))
    return { url: resolve(text) };
  if (LIKE_SCP.test(text)) return { url: text };
  throw refuse("is of no kind that envy takes, or could make git run a command");
}

/** Those of `urls` that are another way to the same repository. A fork is none: its branch may be an old one. */
export function otherUrlsAmong(urls: string[], remote: Remote): Remote[] {
  const wanted = remote.url.startsWith("file:") ? undefined : repositoryOf(remote.url);
  return urls.flatMap((url) => {
    const other = ifPossible(() => parseRemote(url));
    return wanted && other && repositoryOf(other.url) === wanted && !Bun.deepEquals(other, remote) ? [other] : [];
  });
}
