/** What a sync ends with: which teams were up to date, and what the project's teams have not been sent. */
import { unlessRefused } from "../../base/errors";
import { isTerminal } from "../../base/system";
import { listed } from "../../base/text";
import { teamFor } from "../../team/project/choose";
import type { Report } from "../../team/sync/report";
import type { Vault } from "../../vault/vault";
import { isDue } from "../hints/reminder";
import { showDone, showHint, showNotice } from "../terminal/output";
import { projectHere } from "./team-names";
import { renderUnshared, shareCommand, type TeamUnshared, unsharedHere } from "./team-unshared";

const AGAIN_AFTER_MS = 7 * 24 * 60 * 60 * 1000;

function isUpToDate({ received, sent, unsent, held, joined, left, error }: Report): boolean {
  return !error && [received, sent, unsent, held, joined, left].every(({ length }) => length === 0);
}

/** The teams of the current project share a line. */
function showUpToDate(reports: Report[], teams: TeamUnshared[]): void {
  const quiet = reports.filter(isUpToDate).map(({ team }) => team);
  const own = teams.filter(({ team }) => quiet.includes(team));
  const environments = own.map(({ environment }) => environment ?? "development");
  if (teams.length > 1 && own.length > 0) showDone(`${teams[0]?.team}: up to date in ${listed(environments)}`);
  const others = teams.length > 1 ? quiet.filter((name) => !own.some(({ team }) => team === name)) : quiet;
  for (const team of others) showDone(`${team}: up to date`);
}

/** Some links are meant to stay here, so this is not said each time. */
function tipOfLinks(vault: Vault, { team, environment, realms, packages, hasLinks }: TeamUnshared): void {
  if (!hasLinks || realms.length + packages.length > 0 || !isTerminal(2)) return;
  if (!isDue(`${vault.path}\nshare ${team}`, AGAIN_AFTER_MS, "links")) return;
  showHint(`team ${team} does not have the links as they are here; ${shareCommand(environment)} sends them`);
}

/** Resolves to whether anything was kept. */
async function keepNew(vault: Vault, synced: string[]): Promise<boolean> {
  const project = projectHere(vault);
  const team = project?.teams.get(project.name);
  if (!project || team === undefined || !synced.includes(team)) return false;
  const { keepNewEnvironments } = await import("../../team/own-team");
  const kept = await unlessRefused(
    () => keepNewEnvironments(vault, project),
    ({ message }) => showNotice(`warning: ${message}`),
  );
  for (const environment of kept ?? []) {
    showNotice(
      `team ${team} does not have the values of ${environment}, so it no longer gives the base under that name`,
    );
    if (teamFor(project, environment)) continue;
    showHint(`${shareCommand(environment)} shares it with only those whom you invite to it`);
  }
  return Boolean(kept?.length);
}

export async function showSummary(vault: Vault, reports: Report[], maySend: boolean): Promise<void> {
  const synced = reports.flatMap(({ team, error }) => (error ? [] : [team]));
  const { teams } = await unsharedHere(vault);
  showUpToDate(reports, teams);
  const own = teams.filter(({ team }) => synced.includes(team));
  const hasKept = maySend && own.some(({ hasLinks }) => hasLinks) && (await keepNew(vault, synced));
  for (const line of renderUnshared(vault, own)) showNotice(line);
  if (!hasKept) for (const team of own) tipOfLinks(vault, team);
}
