/** Recognizing a second clone. A repository chooses its own origin, so this only ever leads to a hint. */
import type { Database } from "bun:sqlite";
import { pathFrom } from "../../base/paths";
import { repositoryOf } from "../../base/repository";
import { isRepository } from "../../exec/git";
import { getCheckouts, hasDirectory } from "../checkouts";
import type { Package } from "../package";
import { upwardsFrom } from "./place";
import { originUrlOf } from "./worktree";

/** The repository that a directory was cloned from, and the directory's path in it. */
function originOf(directory: string): string | undefined {
  const top = upwardsFrom(directory).find(isRepository);
  const url = top && originUrlOf(top);
  return url && `${repositoryOf(url) ?? url}\n${pathFrom(top as string, directory)}`;
}

export function projectWithSameOrigin(db: Database, { directory, projectId }: Package): Package | undefined {
  const origin = originOf(directory);
  const tops =
    origin === undefined
      ? []
      : getCheckouts(db)
          .filter(hasDirectory)
          .map(({ top }) => top);
  return tops.find((top) => top.projectId !== projectId && originOf(top.directory) === origin);
}
