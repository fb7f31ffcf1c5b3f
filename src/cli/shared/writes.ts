/** What a write to a project says: where it went, who sees it, and what hides it. */
import type { Edit } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { type Address, renderAddress } from "../../base/names";
import { listed } from "../../base/text";
import { type Effect, type Effects, effectsOf, type Rival, readersOf } from "../../project/effects";
import { directoryIfAny } from "../../project/here";
import { commandFor, pathFrom, phraseOf, type Standpoint } from "../../project/named-layers";
import { currentDirectory } from "../../project/place";
import { variableEdits } from "../../realms/history";
import type { Vault } from "../../vault/vault";
import { showDone, showHint, showNotice } from "../terminal/output";

const keysOf = (items: { key: string }[]): string => listed(items.map(({ key }) => key));

/** Keys that have the same rival in the same environments share a line. */
function byRival(effects: Effect[], side: "above" | "below"): (Rival & { keys: string[] })[] {
  const pairs = effects.flatMap((effect) => effect[side].map((rival) => ({ ...rival, key: effect.key })));
  const groups = Map.groupBy(pairs, ({ layer, environments }) => `${layer.realm} ${environments}`);
  return Array.from(groups.values(), (group) => ({ ...(group[0] as Rival), keys: group.map(({ key }) => key) }));
}

function sayHidden(effects: Effect[], from: Standpoint): void {
  for (const { layer, environments, top, keys } of byRival(effects, "above")) {
    const where = `${listed(environments)}${top === from.top ? "" : ` of ${pathFrom(from.directory, top)}`}`;
    const command = commandFor("set", layer, keys.length === 1 ? (keys[0] as string) : "KEY", from);
    showNotice(`${listed(keys)}: hidden in ${where} by ${phraseOf(layer)}; ${command} changes it there`);
  }
}

/** For a write to a realm by its name, from any directory, even one that is gone. */
export function noteHidden(vault: Vault, addresses: Address[]): void {
  const directory = directoryIfAny();
  const { top, effects } = effectsOf(vault, directory, addresses);
  sayHidden(effects, { directory: directory ?? "/", top });
}

function renderPlace({ realm, layer, seenBy, team }: Effect, { hasTeam }: Effects): string {
  const audience = seenBy.length > 0 ? `, for ${listed(seenBy)}` : "";
  const packages = layer?.owner === "root" && seenBy.length > 0 ? " in every package" : "";
  const sharing = team ? `; \`envy sync\` sends this to team ${team}` : hasTeam ? "; no team gets this" : "";
  return `${layer ? phraseOf(layer) : `realm ${realm}`}${audience}${packages}${sharing}`;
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
      if (error.hint) showHint(error.hint);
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
  const all = effectsOf(vault, directory, addresses);
  const actions = new Map(edits.map((edit) => [renderAddress(edit), edit.action]));
  const actionOf = (effect: Effect): Edit["action"] | undefined => actions.get(renderAddress(effect));
  for (const group of Map.groupBy(all.effects, (one) => `${actionOf(one)} ${one.realm} ${one.seenBy}`).values()) {
    const first = group[0] as Effect;
    const action = actionOf(first);
    const place = renderPlace(
      action ? first : { ...first, team: undefined },
      action ? all : { ...all, hasTeam: false },
    );
    if (action)
      showDone(`${action} ${keysOf(group)} ${{ added: "to", changed: "in", dropped: "from" }[action]} ${place}`);
    else showDone(`${keysOf(group)} had this value already in ${place}`);
  }
  const from = { directory, top: all.top };
  const stored = all.effects.filter((one) => actionOf(one) !== "dropped");
  // A key that was moved to another layer is expected to be there.
  const storedKeys = new Set(stored.map(({ key }) => key));
  const dropped = all.effects.filter(({ key }) => !storedKeys.has(key));
  sayHidden(stored, from);
  for (const { layer, environments, keys } of byRival(dropped, "below")) {
    showNotice(`${listed(keys)}: ${phraseOf(layer)} now shows through in ${listed(environments)}`);
  }
  const own = dropped.map((effect) => ({ ...effect, above: effect.above.filter(({ top }) => top === all.top) }));
  for (const { layer, environments, keys } of byRival(own, "above")) {
    showNotice(`${listed(keys)}: still set in ${listed(environments)} by ${phraseOf(layer)}`);
  }
  for (const { layer, keys } of byRival(
    stored.filter((one) => actionOf(one) === "added"),
    "below",
  )) {
    if (layer.owner !== "root" || layer.isBase) continue;
    const command = commandFor("set", layer, keys.length === 1 ? (keys[0] as string) : "KEY", from);
    vault.ui.tip(`the other packages keep the value of ${phraseOf(layer)}; ${command} changes that`);
  }
  await sayReaders(vault, directory, all.effects.filter(actionOf));
}
