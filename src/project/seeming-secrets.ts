/** Which values of a file that stays in the open seem to be secrets. */
import { isSetting } from "../match/settings";

/** What examples have in place of a secret. */
const PLACEHOLDER =
  /^\W*your|change.?(me|this)|replace|example|placeholder|dummy|todo|xxx|\.\.\.|\*\*\*|^<.*>$|^\$\{?\w+\}?$|^(password|pass|postgres|secret)$/i;
const PASSWORD_IN_URL = /:\/\/[^/@:]*:([^@]{1,2048})@/;

export function seemingSecrets(variables: [key: string, value: string][], isExample: boolean): string[] {
  const isPlain = (value: string): boolean => isSetting("", value) && /^[a-z _-]*$/i.test(value);
  return variables
    .filter(([key, value]) => !isSetting(key, value) && !PLACEHOLDER.test(PASSWORD_IN_URL.exec(value)?.[1] ?? value))
    .filter(([, value]) => !(isExample && isPlain(value)))
    .map(([key]) => key);
}
