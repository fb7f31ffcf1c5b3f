/**
 * Finding a git worktree's main checkout without starting git. Anyone can write a `.git` file that names another
 * repository, so only what that repository says of itself counts.
 */
import { basename, dirname, join, resolve } from "node:path";
import { ifPossible } from "../../base/errors";
import { readLatin1, realPath, sizeIfRegular } from "../../base/system";

const MAX_FILE_BYTES = 64 * 1024;

/** Empty for anything but a small regular file: a link could lead to a real worktree's, and a FIFO would hang. */
function readSmall(path: string): string {
  const size = sizeIfRegular(path);
  return size && size <= MAX_FILE_BYTES ? Buffer.from(readLatin1(path), "latin1").toString() : "";
}

/** Where the `.git` file of a directory points. */
function pointedTo(directory: string): string | undefined {
  const path = /^gitdir: (.+)/.exec(readSmall(join(directory, ".git")))?.[1];
  return path && realPath(resolve(directory, path));
}

function gitDirectoryOf(checkout: string): string | undefined {
  return ifPossible(() => pointedTo(checkout) ?? realPath(join(checkout, ".git")));
}

/** Where the refs are, if `checkout` is the top of one. */
export function commonDirectoryOf(checkout: string): string | undefined {
  const own = gitDirectoryOf(checkout);
  return own && resolve(own, readSmall(join(own, "commondir")).trim());
}

/** The URL of the remote `origin`, if `checkout` is the top of one. It may have a password in it. */
export function originUrlOf(checkout: string): string | undefined {
  const common = commonDirectoryOf(checkout);
  return common && /^\[remote "origin"\][^[]*?^\s*url = "?(.+?)"?\r?$/m.exec(readSmall(join(common, "config")))?.[1];
}

/** A submodule's git directory lies apart from its checkout, and names it in its configuration. */
function checkoutOf(common: string): string | undefined {
  if (gitDirectoryOf(dirname(common)) === common) return dirname(common);
  const named = /^\s*worktree = "?(.+?)"?$/m.exec(readSmall(join(common, "config")))?.[1];
  const checkout = named && realPath(resolve(common, named));
  return checkout && gitDirectoryOf(checkout) === common ? checkout : undefined;
}

/** The main checkout, if the real path `directory` is the top of one of its worktrees. */
export function mainCheckoutOf(directory: string): string | undefined {
  try {
    const record = pointedTo(directory);
    if (!record || basename(dirname(record)) !== "worktrees") return undefined;
    const confirmed = resolve(record, readSmall(join(record, "gitdir")).replace(/\r?\n$/, ""));
    if (basename(confirmed) !== ".git" || realPath(dirname(confirmed)) !== directory) return undefined;
    return checkoutOf(dirname(dirname(record)));
  } catch {
    // What cannot be read confirms nothing.
    return undefined;
  }
}
