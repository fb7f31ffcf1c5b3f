/** Taking the mark off values that need no replacing. */

import { EnvyError } from "../base/errors";
import { type Address, renderAddress } from "../base/names";
import { mention } from "../base/text";
import type { Vault } from "../vault/vault";
import { sharedAt } from "./format/state";
import { requireRole } from "./members";
import { saveTeam } from "./stored";
import { exchange, type Step } from "./sync/exchange";
import { distinct } from "./sync/holds";
import { readValues } from "./sync/local";
import { markKey, markOf, remarked } from "./sync/marks";
import { withTeam } from "./with-team";

/** A path is a key, a realm or `realm/key`. Resolves to the keys whose marks have gone, for all members. */
export async function dismiss(vault: Vault, name: string, paths: string[]): Promise<Address[]> {
  const key = await vault.unlock();
  const last = await withTeam(vault, name, (start, mirror) =>
    exchange(vault, start, mirror, async (team, { state }): Promise<Step & { keys: Address[] }> => {
      requireRole(team, state, "writer", "dismiss a mark");
      const { values } = await vault.read((db) => readValues(vault, db, key, team.base.keys()));
      const marked = [...state.realms, ...values].flatMap(([realm, keys]) =>
        [...keys].flatMap(([key, { value }]) =>
          markOf(team, { realm, key }, value) ? [{ realm, key, hash: markKey(team, { realm, key }, value) }] : [],
        ),
      );
      const hashes = new Set(
        paths.flatMap((path) => {
          const named = marked.filter((item) => [item.key, item.realm, renderAddress(item)].includes(path));
          if (named.length > 0) return named.map(({ hash }) => hash);
          const hint = `\`envy team list ${name}\` shows the marks`;
          throw new EnvyError("NOT_FOUND", `nothing was changed: ${mention(path)} has no mark`, hint);
        }),
      );
      const keys = marked.filter(({ hash }) => hashes.has(hash));
      const next = { ...team, marks: new Map([...team.marks].filter(([hash]) => !hashes.has(hash))) };
      if (!keys.some((address) => sharedAt(state, address)?.mark)) return { team: await saveTeam(vault, next), keys };
      const realms = remarked(state.realms, (address, { value, mark }) =>
        hashes.has(markKey(team, address, value)) ? undefined : mark,
      );
      return { team: next, keys, proposal: { state: { ...state, realms }, sent: new Map(), change: 0 } };
    }),
  );
  return distinct(last.keys);
}
