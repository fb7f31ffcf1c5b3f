/** The stored values that a scan looks for. */
import type { Database } from "bun:sqlite";
import { renderAddress } from "../base/names";
import { hasReferences } from "../base/value";
import { Matcher } from "../match/matcher";
import { isSecret } from "../match/secret";
import { getLinks } from "../store/links";
import { getAllVariables, getVariables } from "../store/variables";
import { realmOf, requireRealm } from "../vault/select";
import { openStacks, type Stack } from "../vault/selected";
import { callerVariable } from "../vault/values";
import type { Vault } from "../vault/vault";

export interface Needles {
  matcher: Matcher;
  /** `realm/key` of each of the matcher's values. */
  names: string[];
}

function eachRealm(db: Database, realms: string[]): Stack[] {
  if (realms.length === 0)
    return Array.from(Map.groupBy(getAllVariables(db), ({ realm }) => realm).values(), (rows) => [rows]);
  return realms.map((realm) => {
    requireRealm(db, realm);
    return [getVariables(db, realm)];
  });
}

function eachEnvironment(vault: Vault, db: Database, having: Set<string>): Stack[] {
  const linked = [...getLinks(db), ...vault.derivedLinks(db, [...having])].flatMap(({ realms }) =>
    realms.some((realm) => having.has(realm)) ? [realms.join()] : [],
  );
  return [...new Set(linked)].map((realms) => realms.split(",").map((realm) => getVariables(db, realm)));
}

/**
 * Those of some realms or of all, and without `all` only those that look secret. A value that has references counts as
 * each environment gets it.
 */
export async function loadNeedles(vault: Vault, named: string[], all: boolean): Promise<Needles> {
  const realms = await openStacks(vault, (db) => eachRealm(db, [...new Set(named.map(realmOf))]), { intactOnly: true });
  const referring = new Set(
    realms.flatMap(({ winners }) => winners.flatMap(([{ realm }, value]) => (hasReferences(value) ? [realm] : []))),
  );
  const options = { whole: true, intactOnly: true };
  const environments =
    referring.size > 0 ? await openStacks(vault, (db) => eachEnvironment(vault, db, referring), options) : [];
  const sought = new Map<string, Set<string>>();
  const unresolved = new Set<string>();
  for (const selected of [...realms, ...environments]) {
    // The rest of such a value may be a secret, so a name that is not set does not hide it from the scan.
    const values = selected.resolve(
      (name) => callerVariable(name) ?? "",
      undefined,
      ({ message }) => unresolved.add(message),
    );
    const isRealm = realms.includes(selected);
    for (const [row] of selected.winners) {
      const [name, value] = [renderAddress(row), values.get(row.key)];
      if (value === undefined || !(isRealm || referring.has(row.realm)) || !(all || isSecret(row.key, value))) continue;
      sought.getOrInsert(name, new Set()).add(value);
    }
  }
  for (const message of unresolved) vault.ui.notice(`warning: left out ${message}`);
  const pairs = [...sought].flatMap(([name, values]) => Array.from(values, (value) => ({ name, value })));
  return { matcher: new Matcher(pairs.map(({ value }) => value)), names: pairs.map(({ name }) => name) };
}
