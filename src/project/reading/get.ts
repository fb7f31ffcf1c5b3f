/** One value of a project. */
import { EnvyError } from "../../base/errors";
import { checkKey, DEFAULT_ENVIRONMENT } from "../../base/names";
import { suggest } from "../../base/suggest";
import { listed, mention, shellWord } from "../../base/text";
import type { Ui } from "../../base/ui";
import { decide, type Source } from "../../realms/launch";
import { getRealms, hasVariable } from "../../store/variables";
import type { Vault } from "../../vault/vault";
import { describeProject } from "../layers";
import { type Asked, openProject } from "./variables";

function notSet(vault: Vault, directory: string, environment: string, key: string, keys: string[]): EnvyError {
  const hint = vault.read((db) => {
    const { environments } = describeProject(db, directory);
    if (environments.has(key)) return `\`envy status -d -e ${key}\` shows that environment`;
    const having = [...environments].flatMap(([name, layers]) =>
      layers.some(({ realm }) => hasVariable(db, { realm, key })) ? [name] : [],
    );
    if (having.length > 0) return `it is set in ${listed(having)}: envy get -e ${having[0]} ${shellWord(key)}`;
    const flag = environment === DEFAULT_ENVIRONMENT ? "" : ` -e ${environment}`;
    return (
      suggest(key, [...keys, ...getRealms(db)]) ??
      `\`envy status${flag}\` lists the keys, and \`envy set${flag} KEY\` stores one`
    );
  });
  return new EnvyError("NOT_FOUND", `${mention(key)}: not found in ${environment}`, hint);
}

/** What `run` would give this key, if anything. Another key's unresolved reference does not stand in the way. */
export function valueIn(ui: Ui, source: Source, key: string): string | undefined {
  const { variables, kept, differing } = decide(source, {
    callerWins: true,
    onUnresolved(error, unresolved) {
      if (unresolved === key) throw error;
    },
  });
  if (differing.includes(key)) ui.notice(`${key}: this is the caller's value, which wins over the stored one`);
  return kept.get(key) ?? variables.get(key);
}

export async function getFromProject(vault: Vault, asked: Asked, key: string): Promise<string> {
  checkKey(key);
  const source = await openProject(vault, asked);
  const value = valueIn(vault.ui, source, key);
  if (value !== undefined) return value;
  const keys = source.selected.winners.map(([row]) => row.key);
  throw notSet(vault, asked.directory, source.run.environment, key, keys);
}
