/** Whether a run gives its command variables or files, and which files. */
import type { Database } from "bun:sqlite";
import type { Source } from "../../realms/launch";
import { getWayAt } from "../../store/projects/packages";
import { callerVariable } from "../../vault/values";
import type { Vault } from "../../vault/vault";
import { findStored } from "../finding/place";
import type { Asked } from "../reading/variables";
import type { FileSource } from "./files";

/** What a run is to serve. */
export interface Serve {
  from: FileSource;
  directories: string[];
  /** Left out for development and test together. */
  environment: string | undefined;
  plain: boolean;
}

/** The project around a directory, as a run needs it. */
export interface Servable {
  isOnFiles: boolean;
  open(environment: string | undefined): Promise<Pick<Serve, "from" | "directories">>;
}

/** Loaded on first use, since a run on variables needs only its link. */
const packages = (): typeof import("../package") => require("../package");

/** The record outlasts an `undo` of `init`, and then counts for nothing. */
function isOnFiles(db: Database, start: string): boolean {
  const home = findStored(db, start)?.home ?? start;
  return getWayAt(db, home) === "files" && packages().packageAt(db, home) !== undefined;
}

export function storedProject(vault: Vault, directory: string): Servable {
  return {
    isOnFiles: vault.read((db) => isOnFiles(db, directory)),
    async open() {
      const { storedFiles, directoriesToServe } = await import("./stored");
      return { from: storedFiles(vault), directories: directoriesToServe(vault, directory) };
    },
  };
}

/** NODE_ENV=test and its like name no environment here, because the loader goes by them itself. */
function namedEnvironment(run: Required<Source>["run"], { environment, assigned }: Asked): string | undefined {
  const isInherited = run.outer?.kind === "named" && run.outer.environment === run.environment;
  const named = environment ?? assigned?.get("ENVY_ENV") ?? callerVariable("ENVY_ENV");
  return named || isInherited ? run.environment : undefined;
}

/** `files` is what the command line says, if anything. Resolves to undefined for a run on variables. */
export async function chooseServe(
  project: Servable,
  run: Required<Source>["run"],
  asked: Asked,
  files: boolean | "plain" | undefined,
): Promise<Serve | undefined> {
  if (!(files ?? project.isOnFiles)) return undefined;
  // A symbolic link needs Developer Mode there.
  const plain = files === "plain" || process.platform === "win32";
  const environment = namedEnvironment(run, asked);
  return { ...(await project.open(environment)), environment, plain };
}
