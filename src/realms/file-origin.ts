/** Which realm a kept file came from. */
import type { Database } from "bun:sqlite";
import { basename, dirname } from "node:path";
import { unlessRefused } from "../base/errors";
import type { Variables } from "../base/names";
import { markedEncoding } from "../formats/encoding";
import { parseVariables } from "../formats/read/parse";
import type { DataKey } from "../keys/seal";
import { getFilePaths } from "../store/files";
import { getRealmsByValue } from "../store/history";
import { getPackageAt } from "../store/projects/packages";

export interface KeptFile {
  text: string;
  /** Empty for a file that is no list of variables. */
  variables: Variables;
  /** None if it is nobody's, and several if it could be that of any of them. */
  origins: string[];
}

/** The realm that `init` gave the file at this path. */
export function importedInto(db: Database, path: string): string | undefined {
  const layer = getPackageAt(db, dirname(path))?.layers.find(({ file }) => file === basename(path));
  return layer?.claim === "foreign" ? undefined : layer?.realm;
}

/**
 * A file is from the realm that `init` gave it. That record goes with the project's links, and another project may
 * since have had the path, so a realm that has had every one of the file's values counts for more.
 */
export function keptFileReader(db: Database): (key: DataKey, path: string, content: Buffer) => Promise<KeptFile> {
  const realmsByValue = getRealmsByValue(db);
  const imported = new Map(getFilePaths(db).map((path) => [path, importedInto(db, path)]));
  return async (key, path, content) => {
    const encoding = markedEncoding(content);
    const text = new TextDecoder(encoding?.startsWith("utf-16") ? (encoding as Bun.Encoding) : "utf-8").decode(content);
    const parsed = await unlessRefused(() => parseVariables(text, path, { keysOnly: true }));
    const variables: Variables = parsed?.variables ?? new Map();
    let fitting: string[] | undefined;
    for (const [name, value] of variables) {
      const realms = realmsByValue.get(`${name}=${await key.hash(value)}`) ?? [];
      fitting = fitting?.filter((realm) => realms.includes(realm)) ?? realms;
    }
    const recorded = imported.get(path);
    const isRecordRight = recorded !== undefined && (!fitting?.length || fitting.includes(recorded));
    return { text, variables, origins: isRecordRight ? [recorded] : (fitting ?? []) };
  };
}
