/** How the records of packages follow a realm that is renamed or erased. */
import type { Database } from "bun:sqlite";
import { hasRealm } from "../variables";
import { fileNamedBy } from "./named-realms";
import { getPackagesWithoutCheckout, getPackagesWithRealm, putPackages } from "./packages";
import { hasCheckout, type LayerRecord, nameOf, type PackageRecord } from "./tables";

/** The records as they must read once realm `from` is called `to`. Call it before the realm is moved. */
export function getPackagesRenamed(db: Database, from: string, to: string): PackageRecord[] {
  const isMerged = hasRealm(db, to);
  const records = [...getPackagesWithRealm(db, from).filter(hasCheckout), ...getPackagesWithoutCheckout(db)];
  return records.map((record) => {
    const name = nameOf(record) ?? "";
    const follow = (layer: LayerRecord): LayerRecord[] => {
      // Under a new name, the project has nothing to do with the realms that only had its old one.
      if (layer.claim === "foreign") return name === from ? [] : [layer];
      // `move shop:stage shop:staging` renames an environment that was made by naming a realm.
      const staysBehind = layer.claim === "named" && (isMerged || fileNamedBy(name, to) !== undefined);
      if (layer.realm !== from || staysBehind) return [layer];
      // The realm that it is merged into was made elsewhere.
      return [{ ...layer, realm: to, claim: isMerged ? "own" : layer.claim }];
    };
    const renamed = (realms: string[]): string[] => realms.map((realm) => (realm === from ? to : realm));
    return {
      ...record,
      layers: record.layers.flatMap(follow),
      links: record.links?.map(([environment, realms]) => [environment, renamed(realms)]),
    };
  });
}

/** Takes the realm out of every record. A package without a checkout goes with its base realm. */
export function eraseLayers(db: Database, realm: string): void {
  const records = getPackagesWithRealm(db, realm).map((record) => {
    const isVoid = !hasCheckout(record) && nameOf(record) === realm;
    return { ...record, layers: isVoid ? [] : record.layers.filter((layer) => layer.realm !== realm) };
  });
  putPackages(db, records);
}
