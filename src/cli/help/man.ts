/** The man page, made from the command definitions when a release is built. */
import type { Command } from "../command";
import { ROOT } from "../registry";
import { ENVIRONMENT, flagRows, renderUsage } from "./pages";

function roff(text: string): string {
  return text
    .replaceAll("\\", "\\e")
    .replaceAll("-", "\\-")
    .replaceAll("'", "\\(aq")
    .replaceAll("`", "\\(ga")
    .replaceAll("…", "...")
    .replace(/^\./, "\\&.");
}

function definitions(rows: [string, string][]): string[] {
  return rows.flatMap(([name, text]) => [".TP", `\\fB${roff(name)}\\fR`, roff(text)]);
}

function examples(command: Command): string[] {
  return [".PP", ".RS", ".nf", ...command.examples.map(roff), ".fi", ".RE"];
}

async function sections(parent: Command, path: string[]): Promise<string[]> {
  const lines: string[] = [];
  for (const [name, load] of Object.entries(parent.subCommands ?? {})) {
    const command = await load();
    const summary = `${command.meta.description.replace(/^./, (first) => first.toUpperCase())}.`;
    lines.push(`.SS ${roff(renderUsage(command, [...path, name]))}`);
    lines.push(...[summary, ...(command.details ?? [])].flatMap((paragraph) => [".PP", roff(paragraph)]).slice(1));
    lines.push(...definitions(flagRows(command)), ...examples(command), ...(await sections(command, [...path, name])));
  }
  return lines;
}

export async function renderManPage(version: string): Promise<string> {
  const statuses: [string, string][] = [
    ["0", "success"],
    [
      "1",
      "wrong flags or missing arguments; also check, diff, scan and doctor when they find something, and sync when something is held",
    ],
    ["255", "envy failed"],
    [
      "other",
      "exec and run end as their command does; 126 is a command that cannot be run, and 127 one that is not found",
    ],
  ];
  const lines = [
    `.TH ENVY 1 "" "envy ${roff(version)}"`,
    ...[".SH NAME", `envy \\- ${roff(ROOT.meta.description)}`],
    ...[".SH SYNOPSIS", roff(renderUsage(ROOT, [])), ...examples(ROOT)],
    ...[".SH COMMANDS", ...(await sections(ROOT, []))],
    ...[".SH ENVIRONMENT", ...definitions(ENVIRONMENT)],
    ...[".SH EXIT STATUS", ...definitions(statuses)],
  ];
  return `${lines.join("\n")}\n`;
}
