/** How syncs and teams are shown. */

import type { Edit } from "../../base/change";
import { listed } from "../../base/text";
import { hasReferences, textOf, type Value } from "../../base/value";
import { upgradeHint } from "../../team/format/names";
import { strayedLinks } from "../../team/status";
import type { Danger } from "../../team/sync/consent";
import { type Hold, renderHeld } from "../../team/sync/holds";
import type { HeldKey, Report } from "../../team/sync/report";
import type { Vault } from "../../vault/vault";
import { showDone, showHint, showNotice, showTable } from "../terminal/output";
import { SIGNS } from "../terminal/table";
import { namesHere, projectHere, REALM_NAMES, type TeamNames } from "./team-names";

export const REASONS: Record<Hold["reason"], string> = {
  conflict: "both sides changed it",
  guarded: "it could run code on this machine, or stand in for a realm of yours",
  reference: "with it, a reference could read a variable of yours from outside the team",
  links: "the team has changed its links, and with those it could run other code or read a variable of yours",
  format: "it has references, which the team's format cannot carry",
  reader: "it was changed here by a reader, who cannot send",
  taken: "the name is taken here; `envy move` yours away to get the team's",
  "other-team": "the name is taken by a realm of another team",
  reserved: "no team supplies a personal layer, and only an admin can give a team what may be production",
  replaced: "the realm here was made anew, restored, or undone to before it was the team's",
  dropped: "the whole realm was dropped here; --theirs brings it back",
};

const DANGERS: Record<Danger, string> = {
  guarded: "run the team's code on this machine",
  reference: "read your variables from outside the team",
};

export function renderEdits(edits: Edit[], names: TeamNames = REALM_NAMES): string {
  return edits.map((edit) => SIGNS[edit.action] + names.key(edit)).join(names === REALM_NAMES ? " " : ", ");
}

export function reportAsJson({ team, received, sent, held, joined, left, error }: Report, withValues: boolean): object {
  const holds = held.map(({ differences, ...hold }) => ({
    ...hold,
    differences: differences.map(({ key, by, ...values }) => ({ key, by, ...(withValues ? values : {}) })),
  }));
  return { team, received, sent, held: holds, joined, left, error: error ? (error as Error).message : null };
}

export function renderValue(value: Value | null): string {
  return value === null ? "none" : JSON.stringify(textOf(value)) + (hasReferences(value) ? " with references" : "");
}

function renderSides({ by, mine, theirs }: HeldKey, withValues: boolean): string {
  if (withValues) return `mine ${renderValue(mine)}, theirs ${renderValue(theirs)}`;
  if (mine === null) return `only the team has it, from ${by}`;
  return theirs === null ? "only here" : `the team's is from ${by}`;
}

function renderHold(hold: Report["held"][number], withValues: boolean): string[] {
  const line = `held ${renderHeld(hold)}: ${REASONS[hold.reason]}`;
  if (hold.key !== null) return hold.differences.map((sides) => `${line} (${renderSides(sides, withValues)})`);
  return [line, ...hold.differences.map((sides) => `  ${sides.key}: ${renderSides(sides, withValues)}`)];
}

export function linesOfReport(report: Report, { d = false, dryRun = false, names = REALM_NAMES } = {}): string[] {
  const realms = (list: string[]): string => (names === REALM_NAMES ? list.join(" ") : names.layers(list));
  const { team, received, sent, held, joined, left } = report;
  const lines = [
    ...(joined.length > 0 ? [`now in the team: ${realms(joined)}`] : []),
    ...Array.from(
      Map.groupBy(received, ({ by }) => by),
      ([by, edits]) => `from ${by}: ${renderEdits(edits, names)}`,
    ),
    ...(sent.length > 0 ? [`${dryRun ? "to send" : "sent"}: ${renderEdits(sent, names)}`] : []),
    ...(left.length > 0 ? [`no longer in the team: ${realms(left)}`] : []),
    ...held.flatMap((hold) => renderHold(hold, d)),
  ];
  return lines.map((line) => `${team}: ${line}`);
}

/** The base does not reach an environment that stands alone. */
function hintForDangling(vault: Vault, dangling: Report["dangling"]): string {
  const project = projectHere(vault);
  const alone = [...(project?.parts[0]?.standalone ?? [])].find((name) =>
    dangling.some(({ realm }) => project?.ownLayers.get(name)?.includes(realm)),
  );
  return alone
    ? `${alone} stands alone, so it needs that name itself: \`envy set -e ${alone} NAME\``
    : "every environment that has the reference needs that name; `envy set --base NAME` gives it to all";
}

export function showReport(vault: Vault, report: Report, options: { d?: boolean; dryRun?: boolean } = {}): void {
  const names = namesHere(vault);
  const { team, unsent, held, risky, overtaken, marked, dangling } = report;
  showTable(linesOfReport(report, options));
  if (unsent.length > 0) showDone(`${team}: not sent: ${renderEdits(unsent, names)}`);
  for (const name of report.nowAlone)
    showNotice(`${name} now stands alone, so it no longer has the base or your local layer`);
  for (const [danger, taken] of Map.groupBy(risky, ({ danger }) => danger)) {
    showNotice(`warning: took ${listed(taken.map(names.key))}, which can ${DANGERS[danger]}`);
  }
  for (const { mark, ...address } of marked) {
    showNotice(
      `warning: ${names.key(address)} has a value again that ${mark.join(", ")} could read before being removed`,
    );
  }
  if (dangling.length > 0) {
    const keys = listed(dangling.map(names.key));
    showNotice(`warning: members and jobs will hold ${keys}: a reference would read a name that the team lacks`);
    showHint(hintForDangling(vault, dangling));
  }
  if (overtaken.length > 0) {
    showNotice(`${listed(overtaken.map(names.key))}: still held, because the team's side has changed since you saw it`);
  }
  if (held.some(({ reason }) => reason === "format")) showHint(upgradeHint(team));
  for (const { realm } of held.filter(({ reason }) => reason === "reserved")) {
    showHint(`\`envy team unshare ${team} ${realm}\` takes it out of the team`);
  }
  const open = held.filter(({ reason }) => reason !== "format" && reason !== "reserved");
  if (open.length === 0) return;
  const what = open.every(({ key }) => key !== null) ? "KEY" : "REALM[/KEY]";
  showHint(
    `\`envy sync -d\` shows the values; \`--theirs ${what}\` takes the team's, and \`--mine\` sends yours to everyone`,
  );
}

/** After a sync, for the realms that it has brought, or brought back. */
export function noteStrayedLinks(vault: Vault, { joined, received }: Report): void {
  const realms = [...joined, ...received.map(({ realm }) => realm)];
  for (const { message, fix } of strayedLinks(vault, realms)) showNotice(`warning: ${message}; \`${fix}\` mends that`);
}

/** `team shop`, or `teams shop and shop-production`. */
export function teamsNamed(items: { team: string }[]): string {
  const names = items.map(({ team }) => team);
  return names.length === 1 ? `team ${names[0]}` : `teams ${listed(names.slice(0, -1))} and ${names.at(-1)}`;
}
