/** Renaming a key in all layers of a project, and in the references to it. */
import type { Database } from "bun:sqlite";
import { EnvyError } from "../../base/errors";
import { checkKey } from "../../base/names";
import { listed, shellWord } from "../../base/text";
import { parseOutline } from "../../formats/outline/outline";
import { isReferable, namesIn, withNameReplaced } from "../../formats/references/syntax";
import { openText, sealOutline } from "../../realms/comments";
import { applyDraft, type NewComments } from "../../store/changes";
import { getComments } from "../../store/comments";
import { getVariables, hasVariable } from "../../store/variables";
import { checkValue, type NewValue, sealValues } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { checkoutOf, membersOf } from "../checkouts";
import { requirePlace } from "../finding/place";
import { packageAt, rootOf } from "../package";
import { type LayerNames, layerNamesAt } from "../reading/changes";

export interface Renamed {
  /** The names of the layers that had the key. */
  layers: string[];
  /** The keys whose references were changed. */
  referring: string[];
}

/**
 * The layers that the new name must reach, and the realms among them that the project owns. In a package, that is the
 * whole monorepo only if its root has the key.
 */
function layersToRename(db: Database, start: string, key: string): { names: LayerNames; own: Set<string> } {
  const pkg = packageAt(db, requirePlace(db, start).home);
  const root = pkg && rootOf(db, pkg);
  const isRoots = root && [...root.layers.values()].some((realm) => hasVariable(db, { realm, key }));
  const members = !pkg ? [] : root && !isRoots ? [pkg] : membersOf(checkoutOf(db, pkg));
  return {
    names: layerNamesAt(db, isRoots ? root.directory : start),
    own: new Set(members.flatMap(({ layers }) => [...layers.values()])),
  };
}

function sharedRealm(realm: string, what: string): EnvyError {
  const message = `nothing was changed: ${what} in realm ${realm}, which was linked by hand and may serve other projects`;
  return new EnvyError("CONFLICT", message, `\`envy edit ${shellWord(realm)}\` changes it there`);
}

/** One change. A key keeps its comments, its place and its modified time. */
export function renameKey(vault: Vault, start: string, from: string, to: string): Promise<Renamed> {
  checkKey(to);
  if (from === to) throw new EnvyError("INVALID", "the source and the destination are the same");
  return vault.writeSealed(async (db, dataKey) => {
    const { names, own } = layersToRename(db, start, from);
    const having = (key: string): string[] => [...names.keys()].filter((realm) => hasVariable(db, { realm, key }));
    const layersOf = (realms: string[]): string[] => realms.map((realm) => names.get(realm) as string);
    const [sources, taken] = [having(from), having(to)];
    if (taken.length > 0) {
      const message = `nothing was changed: ${to} is set already, in ${listed(layersOf(taken))}`;
      throw new EnvyError(
        "CONFLICT",
        message,
        `\`envy status -d\` shows both; \`envy unset ${shellWord(to)}\` makes way`,
      );
    }
    const rows = [...names.keys()].flatMap((realm) => getVariables(db, realm));
    const [entries, referring] = [[] as NewValue[], new Set<string>()];
    for (const { realm, key, value, modified, spelling } of await vault.unsealWhole(dataKey, rows)) {
      const refers = namesIn(value).includes(from);
      if (key !== from && !refers) continue;
      if (!own.has(realm)) {
        // A root's reference to a name that only packages have is each package's to answer.
        if (key !== from && packageAt(db, requirePlace(db, start).home)?.root) continue;
        throw sharedRealm(realm, key === from ? `${from} is` : `${key} refers to ${from}`);
      }
      if (refers && !isReferable(to)) {
        throw new EnvyError(
          "INVALID",
          `nothing was changed: ${key} refers to ${from}, and no reference can name ${to}`,
        );
      }
      if (refers && key !== from) referring.add(key);
      const renamed = refers ? withNameReplaced(value, from, to) : value;
      entries.push({ realm, key: key === from ? to : key, value: renamed, ...(!refers && { modified, spelling }) });
    }
    entries.forEach(checkValue);
    const { put } = await sealValues(vault, db, dataKey, entries, "overwrite");
    const comments: NewComments = new Map();
    for (const realm of sources) {
      const outline = parseOutline(await openText(dataKey, getComments(db, realm)));
      if (!outline.some(({ key }) => key === from)) continue;
      const lines = outline
        .filter(({ key }) => key !== to)
        .map((line) => (line.key === from ? { ...line, key: to } : line));
      comments.set(realm, await sealOutline(dataKey, realm, lines, getComments(db, realm)));
    }
    return () => {
      applyDraft(db, "rename", { put, comments, drop: sources.map((realm) => ({ realm, key: from })) });
      return { layers: layersOf(sources), referring: [...referring] };
    };
  });
}
