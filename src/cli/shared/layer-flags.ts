/** The flags with which `set`, `unset` and `import` name a layer. */
import { EnvyError } from "../../base/errors";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import type { WantedLayer } from "../../project/changing/set";
import { checkEnvironment, currentDirectory } from "../../project/finding/place";
import { UsageError, type Values } from "../command";
import { PROJECT_FLAGS } from "./flags";

export const LAYER_FLAGS = {
  ...PROJECT_FLAGS,
  env: { ...PROJECT_FLAGS.env, description: "only for this environment" },
  local: { type: "boolean", description: "only for you: no team gets it" },
  base: { type: "boolean", description: "in the base layer, wherever the key now comes from" },
} as const;

/**
 * Only the command line says where a write goes. Under ENVY_ENV=production, a person may mean production's password or
 * everyone's, and a wrong guess could send it to a team. So that is refused.
 */
export function wantedLayerOf(verb: string, { env, local, base }: Values<typeof LAYER_FLAGS>): WantedLayer {
  if (base && (local || env)) throw new UsageError(`--base and ${local ? "--local" : "-e"} name different layers`);
  const preset = process.env.ENVY_ENV || DEFAULT_ENVIRONMENT;
  if (env === undefined && !base && preset !== DEFAULT_ENVIRONMENT) {
    const hint = `\`envy ${verb} -e ${checkEnvironment(preset)} …\` is for that environment alone, and --base for all`;
    throw new EnvyError("INVALID", `ENVY_ENV says ${preset}, but a write does not follow it`, hint);
  }
  return { directory: currentDirectory(), environment: env, local, base };
}
