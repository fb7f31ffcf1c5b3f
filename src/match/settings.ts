/** Telling a setting from a secret. docs/commands.md states the rule. */
const MIN_BYTES = 8;
const MAX_PHRASE_BYTES = 19;
const SECRET_NAME =
  /(pass|pwd|key|salt|credential|(?<![a-z])(?:pw|cred))s?($|[^a-z])|password|passwd|passphrase|secret|token/;
/** A name that says where or how a secret is kept. */
const ABOUT_A_SECRET = /[^a-z](url|uri|endpoint|path|file|dir|name|type|header|prefix|algorithm|ttl)$/;
const PASSWORD_IN_URL = /:\/\/[^/@:]*:(?!\d{1,5}\/)[^@]{1,2048}@/;
/** `user:password@tcp(host)` and Oracle's `user/password@host`. */
export const BARE_USER_INFO =
  /^jdbc:oracle:\w+:[\w.-]+\/(\S+)@|^(?!jdbc:)[\w.-]+:(?!\/\/)(\S+)@(?!sha256:)(?:tcp\(|unix\(|[\w.-]*[/:])/;
/** One case or capitalised, with up to four digits after it; or a number such as a port. */
const WORD = /^(?:(?:[A-Z]?[a-z]{1,15}|[A-Z]{1,15})\d{0,4}|\d{0,5}|\d{1,4}[a-z]{1,2})$/;

function words(key: string): string {
  return key.replace(/([a-z])([A-Z])/g, "$1_$2").toLowerCase();
}

function namesSecret(name: string): boolean {
  return SECRET_NAME.test(name) && !ABOUT_A_SECRET.test(name);
}

/** For a field of a document or a connection string, where a few more names are usual. */
export function isSecretName(field: string): boolean {
  const name = words(field);
  return namesSecret(name) || /(^|[^a-z])(auth|authorization|sig|signature)$/.test(name);
}

export function isSetting(key: string, value: string): boolean {
  const size = Buffer.byteLength(value);
  if (size < MIN_BYTES) return true;
  if (namesSecret(words(key)) || PASSWORD_IN_URL.test(value)) return false;
  if (BARE_USER_INFO.test(value) || (isSecretName(key) && /^[^:/]+:[^/]/.test(value))) return false;
  const isLocation = /[./]/.test(value);
  return (isLocation || size <= MAX_PHRASE_BYTES) && value.split(/[-_./:@, ]/).every((part) => WORD.test(part));
}
