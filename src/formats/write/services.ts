/** Files for Docker Compose and for systemd. Both look like dotenv, and each has quoting of its own. */
import type { Variables } from "../../base/names";
import { NO_VARIABLES } from "../read/parsed";
import { assignments } from "./assignments";
import { cannotHold } from "./cannot-hold";
import { PLAIN } from "./dotenv";

const ESCAPED: Record<string, string> = { "\n": "\\n", "\r": "\\r" };

function envFile(format: string, variables: Variables, quote: (key: string, value: string) => string): string {
  return assignments(format, variables, (key, value) => `${key}=${quote(key, value)}`) || `${NO_VARIABLES}\n`;
}

/**
 * Compose 1 reads with python-dotenv, and later versions with a parser of their own. They share no escape for `$`, and
 * the first takes `\\"` for an escaped quote. The default of a variable that nobody sets is read alike by both.
 */
function quoteCompose(value: string): string {
  if (PLAIN.test(value)) return value;
  if (!/['\r\n]|\\(\\|$)|\$\{/.test(value)) return `'${value}'`;
  const escaped = value
    .replace(/["\\\n\r]/g, (character) => ESCAPED[character] ?? `\\${character}`)
    .replaceAll("$", () => "${ENVY_UNSET:-$}");
  return `"${escaped}${value.endsWith("\\") ? "${ENVY_UNSET:-}" : ""}"`;
}

export function formatCompose(variables: Variables): string {
  return envFile("compose", variables, (key, value) => {
    if (!/^[\w.-]+$/.test(key))
      throw cannotHold("compose", key, "a key with other than ASCII letters, digits and _ . -");
    if (key === "ENVY_UNSET") throw cannotHold("compose", key, "this key, which its quoting needs unset");
    return quoteCompose(value);
  });
}

/** For `EnvironmentFile=`. Line breaks stand as they are, since it has no escape for them. */
export function formatSystemd(variables: Variables): string {
  return envFile("systemd", variables, (key, value) => {
    if (!/^[A-Za-z_]\w*$/.test(key)) throw cannotHold("systemd", key, "a key that is not a variable name");
    if (/\p{Noncharacter_Code_Point}/u.test(value)) throw cannotHold("systemd", key, "a Unicode noncharacter");
    if (PLAIN.test(value)) return value;
    // Older versions take a backslash for an escape between single quotes too.
    return /['\\]/.test(value) ? `"${value.replace(/["\\$`]/g, "\\$&")}"` : `'${value}'`;
  });
}
