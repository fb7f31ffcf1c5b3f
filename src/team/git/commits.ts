/** Making the commits of a team's branch. They name nobody, unless the member has asked for that. */
import { EnvyError } from "../../base/errors";
import { now } from "../../store/changes";
import { startGit } from "./process";
import type { Repository } from "./repository";

/** The git setting with which a member commits as themselves. */
export const OWN_IDENTITY = "envy.ownIdentity";
const MESSAGE = "entry [skip ci]\n";

/** The commands of fast-import that fill one commit. */
export type TreeCommands = (string | Uint8Array)[];

async function importTrees(repository: Repository, parent: string | undefined, trees: TreeCommands[]): Promise<string> {
  const nobody = `envy <envy@invalid> ${now()} +0000`;
  const script = trees.flatMap((tree, i) => [
    `commit refs/envy/new\nmark :1\nauthor ${nobody}\ncommitter ${nobody}\ndata ${MESSAGE.length}\n${MESSAGE}`,
    i === 0 && parent ? `from ${parent}\n` : "",
    "deleteall\n",
    ...tree,
  ]);
  // The reset leaves no ref behind.
  const stdin = Buffer.concat(
    [...script, "\nget-mark :1\nreset refs/envy/new\n\ndone\n"].map((part) => Buffer.from(part)),
  );
  return (await repository.run(["fast-import", "--quiet", "--done"], { stdin })).toString().trim();
}

async function isOn(repository: Repository, key: string): Promise<boolean> {
  const setup = await repository.checkout();
  const { stdout } = startGit(repository.path, ["config", "--bool", "--get", key], { setup });
  return (await new Response(stdout).text()).trim() === "true";
}

function cannotCommit(why: string): EnvyError {
  const hint = `nothing is lost; check that \`git commit\` works here, or unset ${OWN_IDENTITY} in git's settings`;
  return new EnvyError("IO", `cannot commit under your own identity: ${why}`, hint);
}

/** Makes a run of commits on `parent`, and returns the last. */
export async function commitTrees(
  repository: Repository,
  parent: string | undefined,
  trees: TreeCommands[],
): Promise<string> {
  const last = await importTrees(repository, parent, trees);
  if (!(await isOn(repository, OWN_IDENTITY))) return last;
  const signing = (await isOn(repository, "commit.gpgSign")) ? ["-S"] : [];
  const options = { setup: await repository.checkout(), stdin: Buffer.from(MESSAGE) };
  let tip = parent;
  for (let back = trees.length - 1; back >= 0; back--) {
    const args = ["commit-tree", ...signing, ...(tip ? ["-p", tip] : []), `${last}~${back}^{tree}`];
    tip = (await repository.run(args, options, cannotCommit)).toString().trim();
  }
  return tip as string;
}
