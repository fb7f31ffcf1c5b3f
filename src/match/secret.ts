/** Telling a secret from a setting, for all of envy. docs/commands.md states the rule. */

/** A shorter value, such as `true`, is equal to other text by chance. */
export const MIN_NOTABLE_BYTES = 8;
const MAX_PHRASE_BYTES = 19;
const SECRET_NAME =
  /(pass|pwd|key|salt|credential|(?<![a-z])(?:pw|cred))s?($|[^a-z])|password|passwd|passphrase|secret|token/;
/** A name that says where or how a secret is kept. */
const ABOUT_A_SECRET = /[^a-z](url|uri|endpoint|path|file|dir|name|type|header|prefix|algorithm|ttl)$/;
/** Such a name may hold a secret, or only choose a method, as in `AUTH=basic`. */
const AUTH_NAME = /(^|[^a-z])(auth|authorization|sig|signature)$/;
/** Unlike the name of a method or a URL, it has a digit or is `user:password`. */
const CREDENTIALS = /^[^./]*\d|^[^:/]+:[^/]/;
const PASSWORD_IN_URL = /:\/\/[^/@:]*:(?!\d{1,5}\/)[^@]{1,2048}@/;
/** `user:password@tcp(host)` and Oracle's `user/password@host`. */
export const BARE_USER_INFO =
  /^jdbc:oracle:\w+:[\w.-]+\/(\S+)@|^(?!jdbc:)[\w.-]+:(?!\/\/)(\S+)@(?!sha256:)(?:tcp\(|unix\(|[\w.-]*[/:])/;
/** One case or capitalised, with up to four digits after it; or a number such as a port. */
const WORD = /^(?:(?:[A-Z]?[a-z]{1,15}|[A-Z]{1,15})\d{0,4}|\d{0,5}|\d{1,4}[a-z]{1,2})$/;

function snakeCase(key: string): string {
  return key.replace(/([a-z])([A-Z])/g, "$1_$2").toLowerCase();
}

/** For a key, or a field of a document or a connection string. */
export function isSecretName(key: string): boolean {
  const name = snakeCase(key);
  return AUTH_NAME.test(name) || (SECRET_NAME.test(name) && !ABOUT_A_SECRET.test(name));
}

/** Has a long run of letters and digits in an order that no word or name has, as an access key does. */
export function hasRandomText(text: string): boolean {
  return (text.match(/[A-Za-z\d]{16,}/g) ?? []).some((run) => /\d[A-Za-z]|[A-Za-z]\d{5}/.test(run));
}

/** Under a key that is named like a secret, a value counts from `leastBytes` on. Any other must also be notable. */
export function isSecret(key: string, value: string, leastBytes = MIN_NOTABLE_BYTES): boolean {
  const size = Buffer.byteLength(value);
  const choosesMethod = !SECRET_NAME.test(snakeCase(key)) && !CREDENTIALS.test(value);
  if (isSecretName(key) && !choosesMethod) return size >= leastBytes;
  if (size < MIN_NOTABLE_BYTES) return false;
  if (PASSWORD_IN_URL.test(value) || BARE_USER_INFO.test(value)) return true;
  const isLocation = /[./]/.test(value);
  return (!isLocation && size > MAX_PHRASE_BYTES) || !value.split(/[-_./:@, ]/).every((part) => WORD.test(part));
}
