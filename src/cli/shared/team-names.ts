/** What a person is told a team's realms are called. In a project, they are its layers, such as `apps/web base`. */
import { environmentOf } from "../../base/env-files";
import { listed } from "../../base/text";
import { environmentSpelled } from "../../project/environments";
import { directoryIfAny } from "../../project/finding/here";
import { layerNameOf } from "../../project/layers";
import { type LocalProject, localProject } from "../../team/project/outgoing";
import { renderHeld } from "../../team/sync/holds";
import type { Vault } from "../../vault/vault";

export interface TeamNames {
  /** `the layers base, test`, or the realms as they are. */
  layers(realms: string[]): string;
  /** `PORT (base)`, or `realm/key`. Without a key, it is the whole layer. */
  key(address: { realm: string; key: string | null }): string;
}

/** For stdout, which scripts read. */
export const REALM_NAMES: TeamNames = {
  layers: (realms) => realms.join(", "),
  key: renderHeld,
};

export function projectHere(vault: Vault): LocalProject | undefined {
  const directory = directoryIfAny();
  return directory === undefined ? undefined : vault.read((db) => localProject(db, directory));
}

function layerNames(project: LocalProject | undefined): Map<string, string> {
  const pairs = project?.parts.flatMap((pkg) =>
    Array.from(pkg.layers, ([file, realm]): [string, string] => {
      const word = environmentOf(file);
      return [realm, `${pkg.part.path} ${layerNameOf(file, word && environmentSpelled(pkg, word))}`.trimStart()];
    }),
  );
  return new Map(pairs);
}

/** The project is read only if a name is asked for. */
export function namesHere(vault: Vault): TeamNames {
  let names: Map<string, string> | undefined;
  const nameOf = (realm: string): string | undefined => {
    names ??= layerNames(projectHere(vault));
    return names.get(realm);
  };
  return {
    layers(realms) {
      if (!realms.some(nameOf)) return REALM_NAMES.layers(realms);
      const list = listed(realms.map((realm) => nameOf(realm) ?? realm));
      return realms.length === 1 ? `the ${list} layer` : `the layers ${list}`;
    },
    key(address) {
      const name = nameOf(address.realm);
      if (name === undefined) return REALM_NAMES.key(address);
      return address.key ? `${address.key} (${name})` : `the ${name} layer`;
    },
  };
}
