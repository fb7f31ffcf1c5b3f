/** What `run` says of a project's teams. All of it goes to stderr, since stdout is the command's. */
import { EnvyError } from "../../base/errors";
import { listed } from "../../base/text";
import { type News, newsOf, stampOfNews, teamsToJoin } from "../../team/news";
import { teamsAt } from "../../team/shared-realms";
import type { Vault } from "../../vault/vault";
import { isDue } from "../hints/reminder";
import { clearProgress, showDone, showNotice } from "../terminal/output";
import { namesHere, type TeamNames } from "./team-names";

const AGAIN_AFTER_MS = 12 * 60 * 60 * 1000;

function renderNews({ isBehind, unsent, held }: Pick<News, "isBehind" | "unsent" | "held">, names: TeamNames): string {
  const parts = [
    isBehind && "git has fetched newer changes",
    unsent.length > 0 && `unsent: ${listed(unsent.map(({ realm, key }) => names.key({ realm, key: key || null })))}`,
    held.length > 0 && `held: ${listed(held.map(names.key))}`,
  ];
  return parts.filter(Boolean).join("; ");
}

function showNews(team: string, text: string): void {
  if (text) showNotice(`team ${team}: ${text}; run \`envy sync\``);
}

/** Says it once, and again when something has changed or half a day has passed. */
export async function tellNews(vault: Vault, directory: string, realms: string[]): Promise<void> {
  try {
    if (!isDue(`${vault.path}\n${realms}`, AGAIN_AFTER_MS, stampOfNews(vault, directory))) return;
    for (const news of await newsOf(vault, directory, realms)) showNews(news.name, renderNews(news, namesHere(vault)));
  } catch (error) {
    // A damaged team is for doctor and sync to report. The command's own values have opened.
    if (!(error instanceof EnvyError)) throw error;
  }
}

/** For a clone without a link, if it has a team's branch. */
export function howToJoin(vault: Vault, directory: string): string | undefined {
  const teams = teamsToJoin(vault, directory);
  if (teams.length === 0) return undefined;
  return `this project's variables are in team ${listed(teams, " and ")}: send an admin what \`envy team id\` prints, and run \`envy team join INVITE\` here with their invite; in CI, \`envy run\` takes ENVY_TOKEN`;
}

/** For `run --sync` and `--pull`. A remote that cannot be reached does not stop the command, but a team that is in trouble does. */
export async function syncFirst(vault: Vault, directory: string, pull: boolean): Promise<void> {
  const { sync } = await import("../../team/sync/sync");
  const { linesOfReport } = await import("./team-output");
  const names = namesHere(vault);
  for (const name of teamsAt(vault, directory)) {
    try {
      const report = await sync(vault, name, { isAside: true, pull });
      for (const line of linesOfReport({ ...report, held: [] }, { names })) showDone(line);
      showNews(name, renderNews({ isBehind: false, unsent: [], held: report.held }, names));
      if (report.error) throw report.error;
    } catch (error) {
      if (!(error instanceof EnvyError && error.code === "IO")) throw error;
      showNotice(`${error.message}; going on with the values that are here`);
    }
  }
  clearProgress();
}
