import type { Variables } from "../base/names";
import { formatDocker, formatGithub } from "./ci";
import { formatDotenv } from "./dotenv-out";
import { unixLines } from "./encoding";
import { formatJson } from "./json";
import { Cursor, isBlank } from "./lines";
import type { OutputFormat } from "./names";
import { formatCompose, formatSystemd } from "./services";
import { formatFish, formatPowerShell, formatShell } from "./shells";
import { formatK8s, formatYaml } from "./yaml-out";

export const INPUT_FORMATS = ["json", "dotenv", "yaml", "shell", "docker", "k8s", "properties"] as const;
export type InputFormat = (typeof INPUT_FORMATS)[number];

export const WRITERS = {
  json: (variables) => `${formatJson(variables)}\n`,
  dotenv: formatDotenv,
  yaml: formatYaml,
  shell: formatShell,
  fish: formatFish,
  powershell: formatPowerShell,
  docker: formatDocker,
  compose: formatCompose,
  systemd: formatSystemd,
  github: formatGithub,
  k8s: formatK8s,
} satisfies Record<OutputFormat, (variables: Variables, realm: string) => string>;

export function formatOfName(path: string): "json" | "yaml" | "dotenv" | undefined {
  const name = path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1).toLowerCase();
  if (name.endsWith(".json")) return "json";
  if (/\.ya?ml$/.test(name)) return "yaml";
  return /\.env($|[._-])/.test(name) ? "dotenv" : undefined;
}

/** `KEY: value` is both YAML and dotenv. It is YAML unless some line can only be dotenv. */
function formatOfContent(text: string): InputFormat {
  const cursor = new Cursor(unixLines(text));
  do cursor.toStatement("#");
  while (cursor.take(/\s+/y));
  const isIndented = isBlank(cursor.text[cursor.at - 1]);
  const first = cursor.takeLine();
  if (!isIndented && /^(---(\s|$)|%YAML|- )/.test(first)) return "yaml";
  if (/^(\/\/|\/\*)/.test(first) && /^\{/m.test(text)) return "json";
  if (!/^["']|^[^=]*:(\s|$)/.test(first)) return "dotenv";
  return /(?:^|\n)(?:;[ \t]|(?:export[ \t]+|declare -x )?[\w.-]+[ \t]*=)/.test(cursor.text) ? "dotenv" : "yaml";
}

export function detectFormat(text: string, path: string): InputFormat {
  const named = formatOfName(path);
  // The Go tool wrote JSON whatever the file was called.
  if (named !== "yaml" && /^\s*[{[]/.test(text)) return "json";
  return named ?? formatOfContent(text);
}
