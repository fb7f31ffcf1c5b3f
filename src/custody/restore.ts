import type { Database } from "bun:sqlite";
import { EnvyError } from "../base/errors";
import { inputName, readInput } from "../base/files";
import { hasAgeHeader, isAgeFile } from "../formats/age-file";
import { type LeftOut, parseBackup } from "../formats/backup";
import { withoutDirectory } from "../project/checkouts";
import { type Layout, layoutOf, mainCheckouts, parseLayout, planRestored } from "../project/layout";
import { type MergeCounts, merge } from "../realms/merge";
import { putIdentity } from "../store/identities";
import { getLinks } from "../store/links";
import { getTeamNames } from "../store/teams";
import type { OnDiffering } from "../vault/update";
import type { Vault } from "../vault/vault";
import { MAX_BACKUP_BYTES } from "./backup";
import { sealIdentity } from "./identity";

export function readBackupFile(path: string): Buffer {
  const notAge = new EnvyError("INVALID", `${inputName(path)}: not an age file, so not a backup`);
  const file = readInput(path, MAX_BACKUP_BYTES, undefined, (start) => {
    if (!hasAgeHeader(start)) throw notAge;
  });
  if (!isAgeFile(file)) throw notAge;
  return file;
}

export interface Restored extends MergeCounts {
  /** The projects that have no directory here yet. */
  waiting: string[];
  /** The projects that are here already with other layers than the backup's. They stay as they are. */
  differing: string[];
  /** What the backup lacks, and this store lacks too. */
  leftOut: LeftOut;
}

/** A layout that cannot be used must not keep the secrets from coming back. */
function usableLayouts(vault: Vault, projects: unknown[]): Layout[] {
  return projects.flatMap((project) => {
    try {
      return parseLayout(project);
    } catch (error) {
      if (!(error instanceof EnvyError)) throw error;
      vault.ui.notice(`warning: left out a project: ${error.message}`);
      return [];
    }
  });
}

function remainder(db: Database, layouts: Layout[], { teams, links }: LeftOut): Omit<Restored, keyof MergeCounts> {
  const [here, teamsHere, linksHere] = [mainCheckouts(db), getTeamNames(db), getLinks(db)];
  const waiting = layouts.filter(({ name }) => withoutDirectory(db, name).length > 0);
  const differing = layouts.filter((layout) => {
    const checkout = here.get(layout.name);
    return !checkout || !Bun.deepEquals(layoutOf(checkout), layout);
  });
  return {
    waiting: waiting.map(({ name }) => name),
    differing: differing.map(({ name }) => name),
    leftOut: {
      teams: teams.filter((team) => !teamsHere.includes(team)),
      links: links.filter((link) => !linksHere.some((other) => Bun.deepEquals(other, link))),
    },
  };
}

/** The backup's first identity becomes the store's own if it has none; otherwise it is kept for opening files. */
export async function restoreBackup(vault: Vault, json: Uint8Array, onDiffering: OnDiffering): Promise<Restored> {
  const { realms, comments, projects, identities, leftOut } = parseBackup(json);
  const layouts = usableLayouts(vault, projects);
  const entries = [...realms].flatMap(([realm, saved]) =>
    Array.from(saved, ([key, item]) => ({ realm, key, ...item })),
  );
  const incoming = { realms: [...realms.keys()], entries, comments };
  const counts = await merge(vault, "restore", incoming, onDiffering, async (db, key) => {
    const rows = await Promise.all(identities.map((identity) => sealIdentity(key, identity)));
    return () => {
      for (const row of rows) putIdentity(db, row);
      return planRestored(db, layouts);
    };
  });
  return { ...counts, ...vault.read((db) => remainder(db, layouts, leftOut)) };
}
