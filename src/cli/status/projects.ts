/** The page of `envy status` outside a project. */
import { count } from "../../base/text";
import type { ListedProject } from "../../project/reading/listing";
import { pageWidth, type StyledLine, styled } from "../terminal/page";
import { padder } from "../terminal/table";
import { paragraph, renderPath } from "./parts";

const BY_HAND = "(linked)";

/** `hint` says what the current directory may be, or how it becomes a project. */
export function renderProjects(projects: ListedProject[], hint: string): StyledLine[] {
  const width = pageWidth();
  const pad = padder(["PROJECT", ...projects.map(({ name = BY_HAND }) => name)]);
  const rows = projects.flatMap(({ name = BY_HAND, directory, state, packages, advice }): StyledLine[] => [
    [
      `${pad(name)}  ${directory === undefined ? "none yet" : renderPath(directory)}`,
      styled("dim", packages.length > 0 ? `  with ${count(packages.length, "package")}` : ""),
      styled("yellow", state === "present" ? "" : `  ${state}`),
    ],
    ...(advice ? paragraph(advice, width, "yellow", "    ") : []),
  ]);
  return [
    ...(rows.length > 0 ? [[styled("dim", `${pad("PROJECT")}  DIRECTORY`)], ...rows, []] : []),
    ...paragraph(`This directory is in no project: ${hint}.`, width),
  ];
}

export function projectsAsJson(projects: ListedProject[]): object {
  return {
    projects: projects.map(({ name = null, directory = null, state, environments, packages }) => ({
      project: name,
      directory,
      state,
      environments,
      packages,
    })),
  };
}
