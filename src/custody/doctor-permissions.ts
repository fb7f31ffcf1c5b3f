/** Whether others can get at one of envy's files: by its mode, or on Windows by its access list. */
import { statSync } from "node:fs";
import { makePrivateCommand, showAccessCommand } from "../base/advice";
import { type Finding, finding } from "../base/finding";
import { othersWithAccess } from "../base/windows/privacy";

/** Looking up any other name could mean asking a domain controller. */
const GROUPS: Record<string, string> = {
  "S-1-1-0": "Everyone",
  "S-1-5-4": "Interactive",
  "S-1-5-11": "Authenticated Users",
  "S-1-5-32-545": "Users",
};

export function permissionFaults(path: string, kind: "file" | "directory"): Finding[] {
  const file = statSync(path, { throwIfNoEntry: false });
  if (!file) return [];
  const open = (how: string, others?: string[]): Finding[] => [
    finding("permissions", "fault", `${path} is open to other users (${how})`, makePrivateCommand(path, kind, others)),
  ];
  if (process.platform !== "win32") return file.mode & 0o077 ? open(`mode ${(file.mode & 0o777).toString(8)}`) : [];
  const others = othersWithAccess(path);
  if (!others) {
    return [finding("permissions", "warning", `the access list of ${path} cannot be read`, showAccessCommand(path))];
  }
  return others.length > 0 ? open(others.map((sid) => GROUPS[sid] ?? sid).join(", "), others) : [];
}
