/** Fitting new layers into a project's links. */
import { realmsInOrder } from "../environments";
import type { Package } from "../package";

/**
 * The package with a link for each of `environments`, and with the `arriving` realms in each link that should have
 * them. A link keeps the realms that it has, and their order. One that has none of the package's is left alone.
 */
export function relink(
  pkg: Package,
  root: Package | undefined,
  arriving: Set<string>,
  environments: string[],
): Package {
  const links = new Map<string, string[]>();
  for (const environment of new Set([...environments, ...pkg.links.keys()])) {
    const wanted = realmsInOrder(pkg, root, environment);
    const linked = [...(pkg.links.get(environment) ?? wanted)];
    const takesPart = environments.includes(environment) || wanted.some((realm) => linked.includes(realm));
    for (const [i, realm] of wanted.entries()) {
      if (!takesPart || !arriving.has(realm) || linked.includes(realm)) continue;
      const next = linked.findIndex((other) => wanted.indexOf(other) > i);
      linked.splice(next < 0 ? linked.length : next, 0, realm);
    }
    links.set(environment, linked);
  }
  return { ...pkg, links };
}
