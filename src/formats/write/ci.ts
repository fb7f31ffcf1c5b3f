/** Line formats without quoting, read by Docker and by GitHub Actions. */
import { sorted, type Variables } from "../../base/names";
import { randomHex } from "../../base/text";
import { cannotHold } from "./cannot-hold";

/** Docker reads with Go's default line scanner. */
const MAX_DOCKER_LINE_BYTES = 64 * 1024;

export function formatDocker(variables: Variables): string {
  const lines = sorted(variables).map(([key, value]) => {
    if (/^#|\s/.test(key)) throw cannotHold("docker", key, "a key with white space or a leading #");
    if (/[\n\0]|\r$/.test(value)) throw cannotHold("docker", key, "a value with a line break or a NUL");
    const line = `${key}=${value}\n`;
    if (Buffer.byteLength(line) > MAX_DOCKER_LINE_BYTES) throw cannotHold("docker", key, "a line over 64 KiB");
    return line;
  });
  return lines.join("");
}

export function formatGithub(variables: Variables): string {
  const lines = sorted(variables).map(([key, value]) => {
    if (/<<|<$/.test(key)) throw cannotHold("github", key, "a key with << or a final <");
    if (key.toUpperCase() === "NODE_OPTIONS") throw cannotHold("github", key, "this key, which the runner blocks");
    if (value.includes("\0")) throw cannotHold("github", key, "a value with a NUL");
    if (!/[\n\r]/.test(value)) return `${key}=${value}\n`;
    // Random, so that no value can be made to contain it.
    const delimiter = `ENVY_${randomHex(16)}`;
    return `${key}<<${delimiter}\n${value}\n${delimiter}\n`;
  });
  return lines.join("");
}
