/** The page of `envy status` in a project. What needs doing comes last, where 200 keys cannot scroll it away. */
import { type Address, DEFAULT_ENVIRONMENT } from "../../base/names";
import { isTerminal } from "../../base/system";
import { count, listed } from "../../base/text";
import type { Layer } from "../../project/layers";
import { EXAMPLE } from "../../project/reading/example";
import type { KeyStatus, ProjectStatus } from "../../project/reading/status";
import type { News } from "../../team/news";
import { renderLacking } from "../shared/standalone";
import { pageWidth, type Style, type StyledLine, styled } from "../terminal/page";
import { renderTime, SIGNS } from "../terminal/table";
import { paragraph, renderPath } from "./parts";

/** A longer key moves only its own row out of line. */
const MAX_KEY_COLUMN = 40;
/** How many lines of a terminal one value may fill. */
const MAX_VALUE_LINES = 3;
const INDENT = "    ";
/** What the table calls the caller's variables. */
const SHELL = "shell";
const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

export interface TeamsPart {
  teams: News[];
  /** A sentence for each team that lacks a layer or a package, and for each environment that has no team. */
  unshared: string[];
}

function sourcesOf({ layers, isCallers }: KeyStatus): { from: string; hides: string[] } {
  const [from = "", ...hides] = [...(isCallers ? [SHELL] : []), ...layers.map(({ name }) => name)];
  return { from, hides };
}

function styleOf({ isCallers, layers: [layer] }: KeyStatus): Style | undefined {
  if (isCallers) return "yellow";
  return layer?.isLocal ? "magenta" : layer?.environment ? "cyan" : undefined;
}

/** Quoted where it could not be told from another otherwise. */
function renderValue(value: string, width: number): string {
  const text = /^$|^["\s]|\s$|\p{Cc}/u.test(value) ? JSON.stringify(value) : value;
  const room = width * MAX_VALUE_LINES - INDENT.length;
  return isTerminal(1) && text.length > room ? `${text.slice(0, room - 1).toWellFormed()}…` : text;
}

function renderKeys(keys: KeyStatus[], withValues: boolean, width: number): StyledLine[] {
  const rows = keys.map((status) => {
    const { from, hides } = sourcesOf(status);
    return { status, cells: [status.key, from, hides.join(", ")] };
  });
  const titles = rows.some(({ cells }) => cells[2]) ? ["KEY", "FROM", "HIDES"] : ["KEY", "FROM"];
  const widths = titles.map((title, column) =>
    rows.reduce((most, { cells }) => {
      const cell = Bun.stringWidth(cells[column] as string);
      return cell > MAX_KEY_COLUMN ? most : Math.max(most, cell);
    }, title.length),
  );
  const gaps = (cells: string[]): string[] =>
    widths.map((wide, column) => " ".repeat(Math.max(wide - Bun.stringWidth(cells[column] as string), 0) + 2));
  const heading = gaps(titles).map((gap, column) => titles[column] + gap);
  const lines = rows.flatMap(({ status, cells }): StyledLine[] => {
    const styles = [undefined, styleOf(status), "dim"] as const;
    const row: StyledLine = gaps(cells).flatMap((gap, column) => [
      styled(styles[column], cells[column] as string),
      gap,
    ]);
    if (!withValues) return [row];
    const { value, references, fault } = status;
    const text = value === undefined ? `error: ${fault}` : renderValue(value, width);
    const span = styled(value === undefined ? "red" : undefined, text);
    const used = Bun.stringWidth(cells.join("") + gaps(cells).join(""));
    const below: StyledLine[] = references
      ? [[INDENT, styled("dim", `made from ${renderValue(references, width)}`)]]
      : [];
    const fits = used + Bun.stringWidth(text) <= width;
    return fits ? [[...row, span], ...below] : [row, [INDENT, span], ...below];
  });
  return [[styled("dim", `${heading.join("")}${withValues ? "VALUE" : ""}`.trimEnd())], ...lines];
}

function renderAge(seconds: number | null): string {
  if (seconds === null) return "never synced";
  const age = Date.now() / 1000 - seconds;
  const [unit, length] = UNITS.find(([, length]) => age >= length) ?? [];
  return `synced ${length ? `${count(Math.floor(age / length), unit as string)} ago` : "just now"}`;
}

function renderTeam(news: News, named: Map<string, Layer>, width: number): StyledLine[] {
  if (!news.members.some(({ self }) => self)) {
    const leaving = `\`envy team leave ${news.name}\` forgets the team.`;
    return paragraph(`Team ${news.name}: you have been removed, and get no more changes. ${leaving}`, width, "yellow");
  }
  const label = ({ realm, key }: { realm: string; key: string | null }): string => {
    const layer = named.get(realm)?.name ?? realm;
    return key ? `${key} (${layer})` : `all of ${layer}`;
  };
  const list = (what: string, items: string[], advice: string): StyledLine[] =>
    items.length > 0 ? paragraph(`${what}: ${listed(items)}. ${advice}`, width, "yellow", "  ") : [];
  const todo = [
    ...(news.isBehind
      ? paragraph("git has fetched newer changes. `envy sync` takes them.", width, "yellow", "  ")
      : []),
    ...list(
      "Unsent",
      news.unsent.map((edit) => SIGNS[edit.action] + label(edit)),
      "`envy sync` sends them.",
    ),
    ...list("Held", news.held.map(label), "`envy sync` says why."),
    ...list(
      "Known to a removed member",
      news.marked.map((address: Address) => label(address)),
      "Replace them.",
    ),
    ...list(
      "No longer in the team",
      news.departed.map((realm) => label({ realm, key: null })),
      "That gets no more changes.",
    ),
  ];
  const calm = todo.length === 0 ? "; nothing is unsent or held" : "";
  return [...paragraph(`Team ${news.name}: ${renderAge(news.synced)}${calm}.`, width), ...todo];
}

function renderSummary({ environment, standsAlone, keys, layers }: ProjectStatus): string {
  const winners = Map.groupBy(keys, (status) => sourcesOf(status).from);
  const shares = [...layers.map(({ name }) => name), SHELL].flatMap((name) =>
    winners.has(name) ? [`${winners.get(name)?.length} from ${name}`] : [],
  );
  const has =
    keys.length > 0 ? `${count(keys.length, "key")}: ${shares.join(", ")}.` : "no keys. `envy set KEY` stores one.";
  return `${environment} ${standsAlone ? "stands alone, and " : ""}has ${has}`;
}

function renderNewFiles(files: string[]): string {
  const flag = files.some((file) => file.includes("/")) ? " --recursive" : "";
  const [has, it] = files.length === 1 ? ["has", "it"] : ["have", "them"];
  return `${listed(files)} ${has} appeared or changed since init. \`envy init${flag}\` takes ${it} in.`;
}

export function renderProject(
  status: ProjectStatus,
  { teams, unshared }: TeamsPart,
  withValues: boolean,
): StyledLine[] {
  const { name, directory, environment, keys, missing, packages } = status;
  const others = status.environments.filter((name) => name !== environment);
  const width = pageWidth();
  const flag = environment === DEFAULT_ENVIRONMENT ? "" : ` -e ${environment}`;
  const wants = `${EXAMPLE} also wants ${listed(missing ?? [])}. \`envy check${flag} --fill\` asks for the values.`;
  const callers = keys.filter(({ isCallers }) => isCallers).map(({ key }) => key);
  const winning = `Your shell has set ${listed(callers)}, and wins. \`envy run --override\` ignores that.`;
  return [
    [styled("bold", name ? `${name}, ${environment}` : environment), "  ", styled("dim", renderPath(directory))],
    [],
    ...(keys.length > 0 ? [...renderKeys(keys, withValues, width), []] : []),
    ...paragraph(renderSummary(status), width),
    ...(status.isOnFiles ? paragraph("`envy run` serves them as files, and sets no variables.", width) : []),
    ...(others.length > 0 ? paragraph(`Other environments (-e): ${listed(others)}.`, width) : []),
    ...(packages.length > 0 ? paragraph(`Packages (-C): ${listed(packages)}.`, width) : []),
    ...(callers.length > 0 ? paragraph(winning, width, "yellow") : []),
    ...(status.lacking.length > 0 ? paragraph(`${renderLacking(environment, status.lacking)}.`, width, "yellow") : []),
    ...(missing?.length ? paragraph(wants, width, "red") : []),
    ...(status.newFiles.length > 0 ? paragraph(renderNewFiles(status.newFiles), width, "yellow") : []),
    ...teams.flatMap((news) => renderTeam(news, status.named, width)),
    ...unshared.flatMap((line) => paragraph(`${line[0]?.toUpperCase()}${line.slice(1)}.`, width, "yellow")),
    ...status.former.flatMap(({ directory, advice }) =>
      paragraph(`${renderPath(directory as string)} is gone: ${advice}.`, width, "yellow"),
    ),
  ];
}

export function projectAsJson(status: ProjectStatus, { teams, unshared }: TeamsPart): object {
  const { name = null, directory, environment, environments, packages, missing = null } = status;
  const place = ({ realm, key }: { realm: string; key: string | null }): object => ({
    key: key || null,
    layer: status.named.get(realm)?.name ?? realm,
  });
  return {
    project: name,
    directory,
    environment,
    environments,
    packages,
    layers: status.layers.map(({ name, realm, team = null }) => ({ name, realm, team })),
    keys: status.keys.map((key) => ({
      key: key.key,
      ...sourcesOf(key),
      value: key.value,
      references: key.references,
      error: key.fault,
    })),
    missing,
    newFiles: status.newFiles,
    standalone: status.standsAlone,
    lacking: status.lacking,
    teams: teams.map(({ name, synced, isBehind, unsent, held, marked, departed }) => ({
      name,
      synced: synced === null ? null : renderTime(new Date(synced * 1000)),
      behind: isBehind,
      unsent: unsent.map((edit) => ({ ...place(edit), action: edit.action })),
      held: held.map((hold) => ({ ...place(hold), reason: hold.reason })),
      marked: marked.map(place),
      departed: departed.map((realm) => status.named.get(realm)?.name ?? realm),
    })),
    unshared,
  };
}
