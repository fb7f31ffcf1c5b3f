/** What a project and its packages are called unless the user says. */
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { EnvyError } from "../../base/errors";
import { pathFrom } from "../../base/paths";

const MAX_DEFAULT_NAME = 64;
const MAX_PATH_IN_NAME = 100;

function plain(text: string): string {
  return text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\w.-]+/g, "-")
    .replace(/^[.-]+|-+$/g, "");
}

export function defaultName(directory: string): string {
  const name = plain(basename(directory));
  if (name) return name.slice(0, MAX_DEFAULT_NAME);
  throw new EnvyError("INVALID", "this directory's name makes no project name", "give one: envy init NAME");
}

/**
 * Such as `shop/apps/web`. No default name has a slash, so it cannot be another repository's. A path that has to be
 * respelled gets a digest, so that it is no other package's either.
 */
export function packageName(rootName: string, root: string, directory: string): string {
  const path = pathFrom(root, directory);
  const spelled = path.split("/").map(plain).filter(Boolean).join("/").slice(0, MAX_PATH_IN_NAME);
  if (spelled === path) return `${rootName}/${path}`;
  return `${rootName}/${spelled}${spelled && "-"}${createHash("sha256").update(path).digest("hex").slice(0, 6)}`;
}
