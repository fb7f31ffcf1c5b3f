import { EnvyError } from "../../base/errors";

/** This variable does not fit the format. */
export function cannotHold(format: string, key: string, why: string): EnvyError {
  return new EnvyError("INVALID", `${key}: the ${format} format cannot hold ${why}`, "--format json holds anything");
}
