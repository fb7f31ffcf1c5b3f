/** Apart from the writers, so that a command can offer them without loading them. */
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
