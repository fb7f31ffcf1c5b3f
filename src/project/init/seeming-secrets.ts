/**
 * The secrets that `init` warns of in a file that stays. Masking hides whatever is not plainly a setting, but a warning
 * that is often false is soon ignored. So a value must also have a password or random text, and be no placeholder.
 */
import { Parts } from "../../match/parts";
import { hasRandomText, isSecret, isSecretName } from "../../match/secret";

const MAX_JUDGED = 4096;
/** What examples and templates have in place of a secret. Django starts its development keys with `django-insecure`. */
const PLACEHOLDER =
  /^\W*your|(change|generate).?(me|this)|replace|example|placeholder|dummy|insecure|todo|xxx|\.\.\.|\*\*\*|^(<.*>|\[.*\]|\{.*\}|!!!.*!!!|password|pass|postgres|)$/i;
/** Such as `dev-secret-key-123`: words, of which one says what the value stands for. */
const DESCRIPTION = /^(?=.*(?:^|[ _-])(?:secret|key)(?:$|[ _-]))[a-z]{1,12}(?:[ _-][a-z]{1,12})*(?:[ _-]\d{1,6})?$/;
const REFERENCE = /\$\{[^}]*\}|\$[A-Z_][A-Z\d_]*\b|%env\(.*?\)%/g;
const PATH = /^(?:\.{0,2}|~|%[\w.]+%)\/[\w./-]*\.\w{2,4}$/;
const PUBLIC_NAME = /^(?!.*(?:secret|password|private)).*(?:public|publishable)/i;
/** An example's passwords are words, as in database_user_password. */
const WORDS = /^(?:[A-Z]?[a-z _-]{2,}(?![a-z _-]))+$|^[A-Z _-]+$/;

function seemsSecret(key: string, written: string, isExample: boolean): boolean {
  const value = written.slice(0, MAX_JUDGED).replace(REFERENCE, "");
  if (!isSecret(key, value)) return false;
  const isPublic = PUBLIC_NAME.test(key) || /^-----BEGIN (PUBLIC KEY|CERTIFICATE)-----(?!.*PRIVATE KEY)/s.test(value);
  const passwords = [...new Parts(value).secrets];
  if (!isPublic && isSecretName(key) && !value.includes("://")) passwords.push(value);
  const isReal = (text: string): boolean =>
    !PLACEHOLDER.test(text) && !DESCRIPTION.test(text) && !PATH.test(text) && !(isExample && WORDS.test(text));
  return passwords.some(isReal) || (!isPublic && hasRandomText(value) && !/xxxx|insecure|example\b(?!\.)/i.test(value));
}

export function seemingSecrets(variables: [key: string, value: string][], isExample: boolean): string[] {
  return variables.flatMap(([key, value]) => (seemsSecret(key, value, isExample) ? [key] : []));
}
