/** The names of the formats, apart from their code, so that a command can offer them without loading it. */

export const INPUT_FORMATS = ["json", "dotenv", "yaml", "shell", "docker", "k8s", "properties"] as const;
export type InputFormat = (typeof INPUT_FORMATS)[number];

export const OUTPUT_FORMATS = [
  "json",
  "dotenv",
  "yaml",
  "shell",
  "fish",
  "powershell",
  "docker",
  "compose",
  "systemd",
  "github",
  "k8s",
] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export function formatOfName(path: string): "json" | "yaml" | "dotenv" | undefined {
  const name = path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1).toLowerCase();
  if (name.endsWith(".json")) return "json";
  if (/\.ya?ml$/.test(name)) return "yaml";
  return /\.env($|[._-])/.test(name) ? "dotenv" : undefined;
}
