/** What a write to a project says: where it went, who sees it, and what hides it. */
import type { Action, Edit } from "../../base/change";
import { isForDevelopment } from "../../base/env-files";
import { EnvyError } from "../../base/errors";
import { type Address, renderAddress } from "../../base/names";
import { listed } from "../../base/text";
import { type Effect, effectsOf, type OtherLayer, readersOf } from "../../project/changing/effects";
import { directoryIfAny } from "../../project/finding/here";
import { currentDirectory } from "../../project/finding/place";
import { commandFor, type Layer, phraseOf, shortestPath, type WorkingDirectory } from "../../project/layers";
import { variableEdits } from "../../realms/history";
import { inEnvironment } from "../../realms/launch";
import type { Vault } from "../../vault/vault";
import { showDone, showHint, showNotice } from "../terminal/output";

const PREPOSITIONS: Record<Action, string> = { added: "to", changed: "in", dropped: "from" };

type KeysInOtherLayer = OtherLayer & { keys: string[] };

/** Keys that are also in the same other layer, in the same environments share a line. */
function inOtherLayers(effects: Effect[], side: "above" | "below"): KeysInOtherLayer[] {
  const pairs = effects.flatMap((effect) => effect[side].map((other) => ({ ...other, key: effect.key })));
  const groups = Map.groupBy(
    pairs,
    ({ layer, written, environments }) => `${layer.realm} ${written.realm} ${environments}`,
  );
  return Array.from(groups.values(), (group) => ({ ...(group[0] as OtherLayer), keys: group.map(({ key }) => key) }));
}

function setCommand(layer: Layer, [key = "", another]: string[], from: WorkingDirectory): string {
  return commandFor("set", layer, another === undefined ? key : "KEY", from);
}

function sayHidden(effects: Effect[], from: WorkingDirectory): void {
  for (const { layer, written, environments, top, keys } of inOtherLayers(effects, "above")) {
    const where = `${listed(environments)}${top === from.top ? "" : ` of ${shortestPath(from.directory, top)}`}`;
    // A value that was meant for production must not be sent to a layer that development has too.
    const environment = layer.environment ?? written.environment;
    const command = setCommand({ ...layer, environment, isBase: layer.isBase && !environment }, keys, from);
    showNotice(`${listed(keys)}: hidden in ${where} by ${phraseOf(layer)}`);
    showHint(`to change it there, use ${command}`);
  }
}

/** After a write to a realm by its name, from any directory. */
export function noteHidden(vault: Vault, realm: string, keys: Iterable<string>): void {
  const directory = directoryIfAny();
  const { top, effects } = effectsOf(
    vault,
    directory,
    Array.from(keys, (key) => ({ realm, key })),
  );
  sayHidden(effects, { directory: directory ?? "/", top });
}

/** For keys that went to one layer. Without an action, they held their value already. */
function renderWrite(group: Effect[], action: Action | undefined, hasTeam: boolean): string {
  const { realm, layer, seenBy, team } = group[0] as Effect;
  const keys = listed(group.map(({ key }) => key));
  const place = `${layer ? phraseOf(layer) : `realm ${realm}`}${seenBy.length > 0 ? `, for ${listed(seenBy)}` : ""}`;
  if (!action) return `${keys} had this value already in ${place}`;
  const packages = layer?.owner === "root" ? "; the other packages have that layer too" : "";
  const isShareable = layer && layer.owner !== "linked" && !layer.isLocal;
  const flag = layer?.environment && !isForDevelopment(layer.environment) ? ` -e ${layer.environment}` : "";
  const unshared = `; no team gets this${isShareable ? ` until you run \`envy team share${flag}\`` : ""}`;
  const sharing = team ? `; \`envy sync\` sends this to team ${team}` : hasTeam ? unshared : "";
  return `${action} ${keys} ${PREPOSITIONS[action]} ${place}${packages}${sharing}`;
}

function sayWhatRemains(dropped: Effect[], top: string | undefined): void {
  for (const { layer, environments, keys } of inOtherLayers(dropped, "below")) {
    showNotice(`${listed(keys)}: ${phraseOf(layer)} now shows through in ${listed(environments)}`);
  }
  for (const { layer, environments, keys, ...other } of inOtherLayers(dropped, "above")) {
    if (other.top === top) showNotice(`${listed(keys)}: still set in ${listed(environments)} by ${phraseOf(layer)}`);
  }
}

/** In a package, `set -e production` may well have been meant for the root's production. */
function tipOfRoot(vault: Vault, added: Effect[], from: WorkingDirectory): void {
  for (const { layer, written, keys } of inOtherLayers(added, "below")) {
    if (layer.owner !== "root" || !layer.environment || !written.environment) continue;
    vault.ui.tip(
      `the other packages keep the value of ${phraseOf(layer)}; ${setCommand(layer, keys, from)} changes that`,
    );
  }
}

async function sayReaders(vault: Vault, directory: string, effects: Effect[]): Promise<void> {
  const pairs = effects.flatMap(({ key, seenBy }) => seenBy.map((environment) => ({ key, environment })));
  const grouped = Map.groupBy(pairs, ({ environment }) => environment);
  if (grouped.size === 0) return;
  const seen = new Map(Array.from(grouped, ([environment, group]) => [environment, group.map(({ key }) => key)]));
  try {
    const { following, broken } = await readersOf(vault, directory, seen);
    if (following.length > 0) showDone(`through references, this also changes ${listed(following)}`);
    for (const { error, environments } of broken) {
      showNotice(`warning: in ${listed(environments)}, ${error.message}`);
      const { hint } = inEnvironment(error, environments[1] === undefined ? environments[0] : undefined);
      if (hint) showHint(hint);
    }
  } catch (error) {
    // The write has happened, and unset needs no slot.
    if (!(error instanceof EnvyError)) throw error;
  }
}

/** After a write in the current project. `addresses` may also have keys that held their value already. */
export async function showWrites(
  vault: Vault,
  edits: Edit[],
  addresses: Address[] = variableEdits(edits),
): Promise<void> {
  const directory = currentDirectory();
  const { top, hasTeam, effects } = effectsOf(vault, directory, addresses);
  const actions = new Map(edits.map((edit) => [renderAddress(edit), edit.action]));
  const actionOf = (effect: Effect): Action | undefined => actions.get(renderAddress(effect));
  for (const group of Map.groupBy(effects, (one) => `${actionOf(one)} ${one.realm} ${one.seenBy}`).values()) {
    showDone(renderWrite(group, actionOf(group[0] as Effect), hasTeam));
  }
  const stored = effects.filter((one) => actionOf(one) !== "dropped");
  const added = stored.filter((one) => actionOf(one) === "added");
  // A key that was moved to another layer is expected to be there.
  const storedKeys = new Set(stored.map(({ key }) => key));
  const dropped = effects.filter(({ key }) => !storedKeys.has(key));
  sayHidden(stored, { directory, top });
  sayWhatRemains(dropped, top);
  tipOfRoot(vault, added, { directory, top });
  await sayReaders(vault, directory, effects.filter(actionOf));
}
