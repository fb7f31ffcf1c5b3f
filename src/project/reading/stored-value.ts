/** A value as it is stored, for copying it from one environment to another. */
import { EnvyError } from "../../base/errors";
import { mention } from "../../base/text";
import { getVariable } from "../../store/variables";
import type { Vault, WholeValue } from "../../vault/vault";
import { requireLink } from "../finding/place";
import { describeProject, type Layer } from "../layers";
import { reachedEnvironment } from "../spellings";

/** The value that an environment has stored for a key, with its references as they are written, and its layer. */
export async function storedIn(
  vault: Vault,
  start: string,
  named: string,
  key: string,
): Promise<WholeValue & { layer: Layer }> {
  const [{ row, layer }, dataKey] = await vault.readSealed((db) => {
    const project = describeProject(db, start);
    const environment = reachedEnvironment(project, named);
    for (const realm of requireLink(db, start, environment).link.realms.toReversed()) {
      const row = getVariable(db, { realm, key });
      if (row) return { row, layer: project.layers.get(realm) as Layer };
    }
    const hint = `\`envy status -e ${environment}\` lists its keys`;
    throw new EnvyError("NOT_FOUND", `${mention(key)}: not found in ${environment}`, hint);
  });
  const [stored] = await vault.unsealWhole(dataKey, [row]);
  return { ...(stored as WholeValue), layer };
}
