import type { Database } from "bun:sqlite";
import { hasComments } from "../../store/comments";
import { getMaking } from "../../store/projects/named-realms";
import { getKeys } from "../../store/variables";
import type { Package } from "../package";

const COMMANDS_THAT_MAKE_LAYERS = ["add", "check", "edit", "run", "set", "write"];

/** A package on variables has no record of them. Its history tells a file from a layer that was made later. */
export function filesThatMovedIn(db: Database, { layers, way, movedIn }: Package): string[] {
  if (way === "files") return movedIn;
  const wasFile = (realm: string): boolean =>
    (getKeys(db, realm).length > 0 || hasComments(db, realm)) &&
    !COMMANDS_THAT_MAKE_LAYERS.includes(getMaking(db, realm)?.command ?? "");
  return [...layers].flatMap(([file, realm]) => (wasFile(realm) ? file : []));
}
