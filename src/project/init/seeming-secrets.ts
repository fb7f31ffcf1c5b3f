/**
 * Which values of a file that stays in the open seem to be secrets. Masking and `scan` hide whatever is not plainly a
 * setting. A notice that did the same would soon be ignored, so it needs a sign: a secret's name, or random text.
 */
import { looksLikeName } from "../../formats/read/wrapped";
import { BARE_USER_INFO, isSecretName } from "../../match/settings";

const MIN_LENGTH = 8;
const MAX_JUDGED = 4096;
/** What examples have in place of a secret. */
const PLACEHOLDER =
  /^\W*your|(change|generate).?(me|this)|replace|example|placeholder|dummy|todo|xxx|\.\.\.|\*\*\*|^<.*>$|^\[.*\]$|^(password|pass|postgres|secret)$|^$/i;
const REFERENCE = /\$\{[^}]*\}|\$[A-Z_][A-Z\d_]*\b|%env\(.*?\)%/g;
const PASSWORD_IN_URL = /:\/\/[^/@:]*:(?!\d{1,5}\/)([^@]*)@/g;
/** In a query, a connection string or JSON. */
const FIELD = /(?<![\w-])([\w-]+)"?\s*(?:=|:\s*")([^&;"\s]+)/g;
const PATH = /^(?:\.{0,2}|~|%[\w.]+%)\/[\w./-]*\.\w{2,4}$/;
const PUBLIC_NAME = /^(?!.*(?:secret|password|private)).*(?:public|publishable)/i;

/** Letters and digits in no order that a word or a name has. */
function hasRandomText(text: string): boolean {
  const runs = text.match(/[A-Za-z\d]{16,}/g) ?? [];
  return runs.some((run) => /[A-Za-z]/.test(run) && (/\d\D+\d/.test(run) || !looksLikeName(run)));
}

function seemsSecret(key: string, written: string, isExample: boolean): boolean {
  const value = written.slice(0, MAX_JUDGED).replace(REFERENCE, "");
  // An example's passwords are words, as in database_user_password.
  const isReal = (secret: string): boolean =>
    !PLACEHOLDER.test(secret) &&
    !PATH.test(secret) &&
    !(isExample && /^[a-z _-]+$/i.test(secret) && looksLikeName(secret));
  const passwords = [
    ...Array.from(value.matchAll(PASSWORD_IN_URL), ([, password]) => password),
    ...Array.from(value.matchAll(FIELD), ([, name = "", field]) => (isSecretName(name) ? field : undefined)),
    ...(BARE_USER_INFO.exec(value)?.slice(1) ?? []),
    ...(isSecretName(key) && !PUBLIC_NAME.test(key) && value.length >= MIN_LENGTH && !value.includes("://")
      ? [value]
      : []),
  ];
  if (passwords.some((password) => password && isReal(password))) return true;
  const isPublic = PUBLIC_NAME.test(key) || /^-----BEGIN (PUBLIC KEY|CERTIFICATE)-----/.test(value);
  return value.includes("PRIVATE KEY-----")
    ? hasRandomText(value)
    : !isPublic && hasRandomText(value) && !/xxxx|example\b(?!\.)/i.test(value);
}

export function seemingSecrets(variables: [key: string, value: string][], isExample: boolean): string[] {
  return variables.flatMap(([key, value]) => (seemsSecret(key, value, isExample) ? [key] : []));
}
