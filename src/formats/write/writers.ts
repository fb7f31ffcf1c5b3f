import type { Variables } from "../../base/names";
import { formatJson } from "../json";
import type { OutputFormat } from "../names";
import { formatDocker, formatGithub } from "./ci";
import { formatDotenv } from "./dotenv";
import { formatCompose, formatSystemd } from "./services";
import { formatFish, formatPowerShell, formatShell } from "./shells";
import { formatK8s, formatYaml } from "./yaml";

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
