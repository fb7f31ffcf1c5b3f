/** Which keys of the example a project lacks, and where the answers go. */
import type { Edit } from "../../base/change";
import { DEFAULT_ENVIRONMENT, type Variables } from "../../base/names";
import { teamOfRealm } from "../../store/teams";
import { putVariables } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { setVariables, type WantedLayer } from "../changing/set";
import { requireLink } from "../finding/place";
import { packageAt } from "../package";
import { keysOfRealms, readExample } from "./example";

export interface Checked {
  realms: string[];
  /** In the example's order. */
  missing: string[];
  /** Where `fillIn` writes. Links that were made by hand have no layers to choose from, and it takes their last realm. */
  wanted: WantedLayer | undefined;
}

/** `isNamed` says that the user gave the environment with -e. */
export async function checkProject(
  vault: Vault,
  directory: string,
  environment: string,
  isNamed: boolean,
): Promise<Checked> {
  const { place, link } = vault.read((db) => requireLink(db, directory, environment));
  const { keys } = await readExample(directory, place.directory);
  const [stored, project] = vault.read((db) => [keysOfRealms(db, link.realms), packageAt(db, place.home)] as const);
  // What a newcomer lacks is not in the team's layers, so it is most likely personal. A deploy needs it stored.
  const local =
    !project?.standalone.has(environment) && vault.read((db) => link.realms.some((realm) => teamOfRealm(db, realm)));
  const wanted = {
    directory,
    environment: isNamed || environment !== DEFAULT_ENVIRONMENT ? environment : undefined,
    local,
  };
  return { realms: link.realms, missing: keys.filter((key) => !stored.has(key)), wanted: project && wanted };
}

export async function fillIn(vault: Vault, { wanted, realms }: Checked, answers: Variables): Promise<Edit[]> {
  if (wanted) return (await setVariables(vault, wanted, answers, { command: "check" })).edits;
  return putVariables(vault, "check", realms.at(-1) as string, answers);
}
