import { lstatSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { isInRepository, isRepository } from "../exec/git";
import { isIgnored, unignoredFiles } from "./git";

type OnError = (path: string, error: unknown) => void;

function* filesBelow(directory: string, askGit: boolean, onError: OnError): Generator<string> {
  const names =
    (askGit ? unignoredFiles(directory) : undefined) ??
    readdirSync(directory)
      .filter((name) => name !== ".git")
      .sort();
  for (const name of names) {
    const path = join(directory, name);
    try {
      // git also lists a tracked file that has been deleted. A name that is not UTF-8 must not pass for one.
      const entry = lstatSync(path, { throwIfNoEntry: name.includes("\uFFFD") });
      if (entry?.isFile()) yield path;
      // A submodule that is not checked out is listed as "./" from inside itself.
      else if (entry?.isDirectory() && name !== "./") yield* filesBelow(path, isRepository(path), onError);
    } catch (error) {
      onError(path, error);
    }
  }
}

/** What is named is scanned, ignored or not. Below it, ignored files, links and special files are left out. */
export function* filesAt(path: string, onError: OnError): Generator<string> {
  try {
    if (path !== "-" && statSync(path).isDirectory()) {
      yield* filesBelow(path, isInRepository(path) && !isIgnored(path), onError);
    } else yield path;
  } catch (error) {
    onError(path, error);
  }
}
