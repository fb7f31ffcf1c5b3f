/** Moving every sealed row from one data key to another. */
import type { Database } from "bun:sqlite";
import { renderAddress } from "../base/names";
import { mapInBatches } from "../base/ui";
import type { VariableRow } from "../base/value";
import { type DataKey, damagedValue } from "../keys/seal";
import { eraseEarlier, getAllEarlier, resealEarlier } from "../store/history";
import { deleteSealedItem, getSealedItems, updateSealedItem } from "../store/sealed";
import { getAllVariables, putVariable } from "../store/variables";
import type { Vault } from "../vault/vault";

/**
 * Plans it. A damaged value stops it; anything else that is damaged could never be used, and goes. What this returns
 * does the writing, and names what went.
 */
export async function reseal(vault: Vault, db: Database, old: DataKey, fresh: DataKey): Promise<() => string[]> {
  const again = <Row extends VariableRow>(rows: Row[]): Promise<[Row, Row | undefined][]> =>
    mapInBatches(vault.ui, "re-sealing", rows, async (row) => {
      const value = await old.unsealValue(row);
      if (value === undefined) return [row, undefined];
      return [row, { ...row, ...(await fresh.sealValue(row, value, row.modified, await old.unsealSpelling(row))) }];
    });
  const variables = await again(getAllVariables(db));
  for (const [row, resealed] of variables) if (!resealed) throw damagedValue(row);
  const earlier = await again(getAllEarlier(db));
  const items = await mapInBatches(vault.ui, "re-sealing", getSealedItems(db), async (item) => {
    const plain = await old.unsealItem(item.label, item.name, item.sealed);
    return { ...item, sealed: plain && (await fresh.sealItem(item.label, item.name, plain)) };
  });
  return () => {
    vault.ui.progress("saving");
    for (const [, row] of variables) putVariable(db, row as VariableRow);
    for (const [row, resealed] of earlier) {
      if (resealed) resealEarlier(db, resealed);
      else eraseEarlier(db, row);
    }
    for (const { sealed, ...item } of items) {
      if (sealed) updateSealedItem(db, { ...item, sealed });
      else deleteSealedItem(db, item);
    }
    return [
      ...earlier.filter(([, resealed]) => !resealed).map(([row]) => `an earlier value of ${renderAddress(row)}`),
      ...[...variables, ...earlier].flatMap(([row, resealed]) =>
        row.spelling && resealed?.spelling === null ? `the spelling of ${renderAddress(row)}` : [],
      ),
      ...items.filter(({ sealed }) => !sealed).map(({ label, name }) => `${label} ${name}`),
    ];
  };
}
