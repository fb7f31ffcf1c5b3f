/** Telling the owner of a project what `init --reread` would bring back, while the kept files last. */
import { HISTORY_DAYS } from "../../base/change";
import { EnvyError, unlessRefused } from "../../base/errors";
import { type Finding, finding } from "../../base/finding";
import { listed, shellWord } from "../../base/text";
import { hasReferences } from "../../base/value";
import type { Vault } from "../../vault/vault";
import { getPackages } from "../checkouts";
import { isGone } from "../finding/gone";
import type { Package } from "../package";
import { findMissed } from "./kept";
import { makeRequest } from "./request";
import type { Survey } from "./survey";

export interface Reminder {
  message: string;
  command: string;
  /** Empty, or a clause that goes after the command. */
  condition: string;
}

/** A reference may have been stored as plain text on purpose, so only a trial of `--reread` shows what it would do. */
async function trial(vault: Vault, directory: string): Promise<Survey | undefined> {
  const options = { name: undefined, expand: false, reread: true };
  return (await unlessRefused(() => makeRequest(vault, directory, [], options)))?.parts[0].survey;
}

/** Undefined if nothing is missed. */
export async function findReminder(vault: Vault, pkg: Package, directory: string): Promise<Reminder | undefined> {
  const { references, comments, since } = await findMissed(vault, pkg, directory);
  const survey = references.length > 0 ? await trial(vault, directory) : undefined;
  const needsExpand = Boolean(survey?.mayExpand);
  const comingBack = references.filter(
    ({ file, key }) =>
      needsExpand || hasReferences(survey?.moving.find(({ name }) => name === file)?.variables.get(key)),
  );
  const parts = [
    ...(comingBack.length > 0 ? [`the references of ${listed([...new Set(comingBack.map(({ key }) => key))])}`] : []),
    ...(comments.length > 0 ? [`the comments of ${listed(comments)}`] : []),
  ];
  if (parts.length === 0) return undefined;
  const until = new Date((since + HISTORY_DAYS * 24 * 60 * 60) * 1000).toISOString().slice(0, 10);
  return {
    message: `${parts.join(" and ")} are only in the files that envy keeps until ${until}`,
    command: `envy init --reread${needsExpand ? " --expand" : ""}`,
    condition: needsExpand ? " (leave out --expand if your app does not expand $VAR)" : "",
  };
}

/** For `doctor`. What cannot be read has its finding already. */
export async function examineKept(vault: Vault): Promise<Finding[]> {
  const findings: Finding[] = [];
  try {
    for (const pkg of vault.read(getPackages).filter(({ directory }) => !isGone(directory))) {
      const reminder = await findReminder(vault, pkg, pkg.directory);
      if (!reminder) continue;
      const fix = `in ${shellWord(pkg.directory)}, ${reminder.command}${reminder.condition}`;
      findings.push(finding("links", "warning", `project ${pkg.name}: ${reminder.message}`, fix));
    }
  } catch (error) {
    if (!(error instanceof EnvyError)) throw error;
  }
  return findings;
}
