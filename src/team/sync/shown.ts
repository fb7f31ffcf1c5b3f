/** A dry run shows what is held, and must not write to the store. So it notes in the mirror what it has shown. */
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { attempt } from "../../base/errors";
import type { Vault } from "../../vault/vault";
import { mirrorPath } from "../git/mirror";
import type { Team } from "../record";

const pathOf = (vault: Vault, { id }: Team): string => join(mirrorPath(vault, id), "envy-shown.json");

/** The record, with what a dry run has shown since it was saved. */
export function withShown(vault: Vault, team: Team): Team {
  try {
    return { ...team, shown: new Map(JSON.parse(readFileSync(pathOf(vault, team), "utf8"))) };
  } catch {
    return team;
  }
}

/** Without `shown`, the note is deleted. */
export function noteShown(vault: Vault, team: Team, shown?: Team["shown"]): void {
  const path = pathOf(vault, team);
  attempt(`cannot write ${path}`, () =>
    shown ? writeFileSync(path, JSON.stringify([...shown]), { mode: 0o600 }) : rmSync(path, { force: true }),
  );
}
