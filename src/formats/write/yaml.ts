/** Writing YAML, always with quoted values, so that no reader of any YAML version retypes one. */
import { EnvyError } from "../../base/errors";
import { sorted, type Variables } from "../../base/names";
import { unicodeEscape } from "../../base/text";
import { cannotHold } from "./cannot-hold";

const MAX_SECRET_BYTES = 1024 * 1024;
const MAX_K8S_NAME = 253;

/** A JSON string is a YAML one, once the characters that YAML bars or takes for line breaks are escaped. */
function quote(text: string): string {
  return JSON.stringify(text).replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, unicodeEscape);
}

function plainIfSafe(key: string): string {
  return /^[A-Za-z_][\w.-]*$/.test(key) && !/^(y|n|yes|no|on|off|true|false|null)$/i.test(key) ? key : quote(key);
}

export function formatYaml(variables: Variables): string {
  const lines = sorted(variables).map(([key, value]) => `${plainIfSafe(key)}: ${quote(value)}\n`);
  return lines.join("") || "{}\n";
}

/** A Kubernetes Secret, named after `realm` as closely as a DNS subdomain name allows. */
export function formatK8s(variables: Variables, realm: string): string {
  const words = realm
    .toLowerCase()
    .slice(0, MAX_K8S_NAME)
    .split(/[^a-z0-9]+/);
  const name = words.filter(Boolean).join("-") || "envy";
  let size = 0;
  const lines = sorted(variables).map(([key, value]) => {
    if (!/^[\w.-]+$/.test(key) || key.length > MAX_K8S_NAME || key === "." || key.startsWith("..")) {
      throw cannotHold("k8s", key, "this key: it takes up to 253 letters, digits and _ . -, and no leading ..");
    }
    size += Buffer.byteLength(value);
    if (size > MAX_SECRET_BYTES) throw new EnvyError("INVALID", `${key}: takes the Secret past Kubernetes' 1 MiB`);
    return `  ${plainIfSafe(key)}: "${Buffer.from(value).toString("base64")}"\n`;
  });
  const data = lines.length > 0 ? `\n${lines.join("")}` : " {}\n";
  return `apiVersion: v1\nkind: Secret\nmetadata:\n  name: ${plainIfSafe(name)}\ntype: Opaque\ndata:${data}`;
}
