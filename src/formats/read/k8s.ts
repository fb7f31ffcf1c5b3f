/** The variables in a Kubernetes Secret or ConfigMap, from the manifest as the JSON or YAML reader has read it. */
import { EnvyError } from "../../base/errors";
import { strictUtf8 } from "../../base/text";
import { parseJson } from "../json";
import { lineError, Parsed } from "./parsed";

/** For each kind, its mappings of variables and whether they are in base64. Of two with one key, the later wins. */
const FIELDS = new Map([
  ["Secret", Object.entries({ data: true, stringData: false })],
  ["ConfigMap", Object.entries({ binaryData: true, data: false })],
]);

/** A realm that merely has these keys is exported with every value as text, so it does not pass for one. */
export function isManifest({ variables, nested }: Parsed): boolean {
  const hasBody = ["metadata", "data", "stringData", "items"].some((key) => nested.has(key));
  return hasBody && (variables.has("apiVersion") ? variables.has("kind") : variables.get("kind") === "Secret");
}

export function holdsVariables({ variables }: Parsed): boolean {
  return /^(Secret|ConfigMap)$|^(Secret|ConfigMap)?List$/.test(variables.get("kind") ?? "");
}

function decoded(line: number, key: string, text: string): string {
  let bytes: Uint8Array;
  try {
    bytes = Uint8Array.fromBase64(text, { lastChunkHandling: text.replace(/\s/g, "").length % 4 ? "strict" : "loose" });
  } catch {
    throw lineError(line, `${key}: the value is not base64`, "plain text belongs under stringData");
  }
  const value = strictUtf8(bytes);
  if (value !== undefined) return value;
  throw lineError(line, `${key}: the value is not UTF-8 text`, "move it under stringData to keep it as base64");
}

function onlyItem(list: Parsed): Parsed {
  const [items, line] = [list.variables.get("items") ?? "", list.lineOf("items")];
  if (!list.nested.has("items") || !items.startsWith("[{") || JSON.parse(items).length !== 1) {
    throw lineError(line, "a list that has not exactly one Kubernetes object", "give one Secret at a time");
  }
  return parseJson(items.slice(1, -1), line);
}

export function manifestVariables(document: Parsed): Parsed {
  const manifest = document.variables.get("kind")?.endsWith("List") ? onlyItem(document) : document;
  const fields = FIELDS.get(manifest.variables.get("kind") ?? "");
  if (!fields) throw new EnvyError("INVALID", "not a Kubernetes Secret or ConfigMap");
  const parsed = new Parsed();
  const entries = new Map<string, [line: number, value: string]>();
  for (const [field, isEncoded] of fields) {
    const [text = "", line] = [manifest.variables.get(field), manifest.lineOf(field)];
    if (/^(|~|null)$/.test(text)) continue;
    if (!manifest.nested.has(field) || text[0] !== "{") throw lineError(line, `${field}: not a mapping`);
    const mapping = parseJson(text, line);
    for (const [key, value] of mapping.variables) {
      if (mapping.nested.has(key)) throw lineError(line, `${key}: the value is not text`, "put it in quotes");
      entries.set(key, [line, isEncoded ? decoded(line, key, value) : value]);
    }
    parsed.adoptWarnings(mapping);
  }
  for (const [key, [line, value]] of entries) parsed.add(line, key, value);
  parsed.adoptWarnings(manifest);
  parsed.blank = !fields.some(([field]) => manifest.nested.has(field));
  return parsed;
}
