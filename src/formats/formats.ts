/** The formats by name, and which one a file is in. */
import { EnvyError } from "../base/errors";
import type { Variables } from "../base/names";
import { formatDocker, formatGithub } from "./ci";
import { parseDotenv } from "./dotenv";
import { formatDotenv } from "./dotenv-out";
import { unixLines } from "./encoding";
import type { Lookup } from "./expand";
import { formatJson, parseJson } from "./json";
import type { Parsed } from "./parsed";
import { formatFish, formatPowerShell, formatShell } from "./shells";
import { formatK8s, formatYaml } from "./yaml-out";

export const INPUT_FORMATS = ["json", "dotenv", "yaml"] as const;
export type InputFormat = (typeof INPUT_FORMATS)[number];

export const WRITERS = {
  json: (variables) => `${formatJson(variables)}\n`,
  dotenv: formatDotenv,
  yaml: formatYaml,
  shell: formatShell,
  fish: formatFish,
  powershell: formatPowerShell,
  docker: formatDocker,
  github: formatGithub,
  k8s: formatK8s,
} satisfies Record<string, (variables: Variables, realm: string) => string>;
export type OutputFormat = keyof typeof WRITERS;

export function formatOfName(path: string): InputFormat | undefined {
  const name = path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1).toLowerCase();
  if (name.endsWith(".json")) return "json";
  if (/\.ya?ml$/.test(name)) return "yaml";
  return /\.env($|[._-])/.test(name) ? "dotenv" : undefined;
}

/** `KEY: value` is both YAML and dotenv. It is YAML unless some line can only be dotenv. */
function formatOfContent(text: string): InputFormat {
  const lines = unixLines(text)
    .split("\n")
    .filter((line) => !/^\s*(#|$)/.test(line));
  const [first = ""] = lines;
  if (/^(---(\s|$)|%YAML|- )/.test(first)) return "yaml";
  if (!/^\s*["']|^[^=]*:(\s|$)/.test(first)) return "dotenv";
  return lines.some((line) => /^(export\s+)?[\w.-]+\s*=/.test(line)) ? "dotenv" : "yaml";
}

export function detectFormat(text: string, path: string): InputFormat {
  const named = formatOfName(path);
  // The Go tool wrote JSON whatever the file was called.
  if (named !== "yaml" && /^\s*[{[]/.test(text)) return "json";
  return named ?? formatOfContent(text);
}

/** `environment` turns on the expansion of `$VAR`, which only dotenv has. */
export async function parse(format: InputFormat, text: string, environment?: Lookup): Promise<Parsed> {
  if (!/\S/.test(text)) throw new EnvyError("INVALID", "the input is empty");
  if (format === "dotenv") return parseDotenv(text, environment);
  if (environment) throw new EnvyError("INVALID", `--expand is for dotenv, and this is ${format}`);
  return format === "json" ? parseJson(text) : (await import("./yaml")).parseYaml(text);
}
