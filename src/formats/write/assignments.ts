/** What the formats for shells and for services have in common. */
import { sorted, type Variables } from "../../base/names";
import { cannotHold } from "./cannot-hold";

/** One line for each variable, in order. No environment can hold a NUL. */
export function assignments(
  format: string,
  variables: Variables,
  assign: (key: string, value: string) => string,
): string {
  const lines = sorted(variables).map(([key, value]) => {
    if (value.includes("\0")) throw cannotHold(format, key, "a value with a NUL");
    return `${assign(key, value)}\n`;
  });
  return lines.join("");
}
