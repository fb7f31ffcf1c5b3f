/** `get`, `status` and `check` for a job, which has a token and no store. */
import { EnvyError } from "../../base/errors";
import { checkKey } from "../../base/names";
import { suggest } from "../../base/suggest";
import { mention } from "../../base/text";
import type { Ui } from "../../base/ui";
import { isRepository } from "../../exec/git";
import { upwardsFrom } from "../../project/finding/place";
import { readExample } from "../../project/reading/example";
import { valueIn } from "../../project/reading/get";
import { type ProjectStatus, statusOfKeys, wantedKeys } from "../../project/reading/status";
import type { Vault } from "../../vault/vault";
import type { Job } from "./source";

function keysOf({ selected }: Job): string[] {
  return selected.winners.map(([{ key }]) => key);
}

/** The example is looked for up to the top of the clone. An image has none, and then only the directory itself counts. */
function topOf({ project: { directory } }: Job): string {
  return upwardsFrom(directory).find(isRepository) ?? directory;
}

export function getFromJob(ui: Ui, job: Job, key: string): string {
  const value = valueIn(ui, job, checkKey(key));
  if (value !== undefined) return value;
  throw new EnvyError("NOT_FOUND", `${mention(key)}: not found in ${job.run.environment}`, suggest(key, keysOf(job)));
}

/** The keys of the example that the job lacks. */
export async function missingInJob(job: Job): Promise<string[]> {
  const given = new Set(keysOf(job));
  return (await readExample(job.project.directory, topOf(job))).keys.filter((key) => !given.has(key));
}

export async function statusOfJob(vault: Vault, job: Job, withValues: boolean): Promise<ProjectStatus> {
  const { name, directory, layers: named } = job.project;
  const { environment } = job.run;
  const layers = job.realms.flatMap((realm) => named.get(realm) ?? []);
  const keys = statusOfKeys(
    layers,
    (realm) => job.layers.get(realm)?.keys ?? [],
    undefined,
    withValues ? job : undefined,
  );
  const environments = [...job.project.environments.keys()];
  return {
    ...{ name, directory, environment, environments, named, standsAlone: job.standsAlone },
    isOnFiles: job.project.isOnFiles,
    layers: layers.map((layer) => ({ ...layer, team: job.layers.get(layer.realm)?.team })),
    keys: [...keys.values()],
    missing: (await wantedKeys(vault, directory, topOf(job)))?.filter((key) => !keys.has(key)),
    ...{ hasTeam: false, lacking: [], packages: [], newFiles: [], former: [] },
  };
}
