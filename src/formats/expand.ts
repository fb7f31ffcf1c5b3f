/** `$VAR`, `${VAR}` and `${VAR:-default}` in dotenv values. Nothing here runs a command. */
import { MAX_VALUE_BYTES } from "../base/names";
import { lineError, MAX_DEPTH, tooDeep } from "./parsed";

export type Lookup = (name: string) => string | undefined;

const NAME = /[A-Za-z_]\w*/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\", $: "$" };

/** What a backslash and `next` stand for between double quotes. Any other backslash is just a backslash. */
export function unescaped(next: string | undefined): string | undefined {
  return ESCAPES[next ?? ""];
}

/** Resolves the references in one value, and its escapes in the same pass, so that neither is read twice. */
export function expand(source: string, quoted: boolean, lookup: Lookup, line: number, key: string): string {
  let at = 0;

  const name = (): string | undefined => {
    NAME.lastIndex = at;
    const found = NAME.exec(source)?.[0];
    at += found?.length ?? 0;
    return found;
  };

  const malformed = (): Error => lineError(line, `${key}: a \${…} is not of the form \${VAR} or \${VAR:-default}`);

  // `used` is false inside a default that is not needed: it is read, but an unset variable there is no error.
  const reference = (depth: number, used: boolean): string => {
    const braced = source[at] === "{";
    if (braced) at++;
    const variable = name();
    if (variable === undefined) {
      if (braced) throw malformed();
      return "$";
    }
    const value = used ? lookup(variable) : "";
    if (braced && source.startsWith(":-", at)) {
      at += 2;
      const fallback = run(depth + 1, used && !value);
      return value || fallback;
    }
    if (braced && source[at++] !== "}") throw malformed();
    if (value !== undefined) return value;
    // The name is not shown: in `pa$sword` it is the rest of the secret.
    const hint = "set it, give a default with ${VAR:-default}, or put the value in single quotes";
    throw lineError(line, `${key}: refers to a variable that is not set`, hint);
  };

  const run = (depth: number, used: boolean): string => {
    if (depth > MAX_DEPTH) throw tooDeep(line);
    let result = "";
    while (at < source.length) {
      const character = source[at++] as string;
      if (character === "}" && depth > 0) return result;
      const escaped = character === "\\" && (quoted || source[at] === "$") ? unescaped(source[at]) : undefined;
      if (escaped !== undefined) at++;
      result += escaped ?? (character === "$" ? reference(depth, used) : character);
      if (result.length > MAX_VALUE_BYTES) throw lineError(line, `${key}: the value is larger than 4 MiB`);
    }
    if (depth > 0) throw malformed();
    return result;
  };

  return run(0, true);
}
