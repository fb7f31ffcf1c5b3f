/** Files whose values another tool has encrypted. Stored as they are, they would be of no use without that tool's key. */
import { byFlag } from "./advice";
import { lineError, type Parsed } from "./parsed";

interface Tool {
  name: string;
  value: RegExp;
  /** For a tool whose values have no mark of their own. */
  key?: RegExp;
  /** A key that the tool adds to its files. With it, there is no doubt. */
  marker?: RegExp;
  decrypt?: string;
}

const TOOLS: Tool[] = [
  {
    name: "dotenvx",
    value: /^encrypted:[\w+/=-]{16}/,
    marker: /^DOTENV_PUBLIC_KEY/,
    decrypt: "dotenvx decrypt --stdout -f FILE",
  },
  { name: "sops", value: /(?:^|")ENC\[AES256_GCM,data:/, marker: /^sops($|_)/, decrypt: "sops decrypt FILE" },
  { name: "ejson", value: /(?:^|")EJ\[1:[\w+/=]{16}/, marker: /^_public_key$/, decrypt: "ejson decrypt FILE" },
  { name: "dotenv-vault", value: /^[\w+/]{40,}=*$/, key: /^DOTENV_VAULT_/ },
  { name: "Ansible Vault", value: /^\$ANSIBLE_VAULT;\d/ },
  { name: "Jasypt or Spring", value: /^(?:ENC\([\w+/=]{16,}\)$|\{cipher\}\w)/ },
];

/** Warns of each encrypted value. With `refuse`, throws instead if the file is surely one of that tool's. */
export function checkCiphertext(parsed: Parsed, refuse: boolean): void {
  const keys = [...parsed.variables.keys()];
  for (const { name, value, key: named = /^/, marker, decrypt } of TOOLS) {
    const encrypted = keys.filter((key) => named.test(key) && value.test(parsed.variables.get(key) as string));
    const [first] = encrypted;
    if (first !== undefined && refuse && marker && keys.some((key) => marker.test(key))) {
      const plain = `import what \`${decrypt}\` prints`;
      const hint = byFlag("--format", `${plain}; naming the FLAGS stores the ciphertext as it is`, plain);
      throw lineError(parsed.lineOf(first), `${first}: the value is encrypted by ${name}`, hint);
    }
    for (const key of encrypted) {
      parsed.warn(parsed.lineOf(key), key, "encrypted", name);
    }
  }
}
