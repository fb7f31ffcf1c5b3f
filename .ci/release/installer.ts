import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Home, TAG } from "./home";

/** install.sh for one release. `sums` is the text of its SHA256SUMS. */
export function renderInstaller({ downloads = "" }: Home, sums: string): string {
  const fields: Record<string, string> = { TAG, DOWNLOADS: downloads, SUMS: sums };
  const template = readFileSync(join(import.meta.dir, "install.sh"), "utf8");
  return template.replace(/@(TAG|DOWNLOADS|SUMS)@/g, (_, name: string) => fields[name] as string);
}
