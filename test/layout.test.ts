/** The direction of imports, as docs/architecture.md lays it out. */
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { ROOT } from "./support/machine";

/** From the top down. */
const ROWS = [
  ["main", "index", "envy"],
  ["cli"],
  ["custody", "migrate", "scan", "team"],
  ["project"],
  ["realms"],
  ["vault", "exec"],
  ["store", "keys", "formats", "match"],
  ["base"],
];

const folderOf = (module) => module.split("/")[0];
const rowOf = (module) => ROWS.findIndex((row) => row.includes(folderOf(module)));

/** Each module of src/ with those that it imports: statically, lazily or only for a type. */
const GRAPH = new Map(
  Array.from(new Bun.Glob("**/*.ts").scanSync(join(ROOT, "src")), (file) => {
    const module = file.replaceAll("\\", "/").slice(0, -".ts".length);
    const text = readFileSync(join(ROOT, "src", file), "utf8");
    const imports = Array.from(
      text.matchAll(/(import type [^;]*)?(?:from |import\(|require\()"(\.[^"]*)"/g),
      (found) => ({
        target: posix.join(posix.dirname(module), found[2]),
        typeOnly: Boolean(found[1]),
      }),
    );
    return [module, imports.filter(({ target }) => !target.endsWith(".json"))];
  }),
);

test("every module has a row, and imports only from its own folder or from rows below", () => {
  const wrong = [...GRAPH].flatMap(([module, imports]) => {
    if (rowOf(module) < 0) return [`${module} is in no row`];
    const allowed = ({ target }) =>
      rowOf(target) > rowOf(module) || folderOf(target) === folderOf(module) || rowOf(module) === 0;
    return imports.filter((item) => !allowed(item)).map(({ target }) => `${module} imports ${target}`);
  });
  expect([wrong, GRAPH.get("main").map(({ target }) => target)]).toEqual([[], ["cli/main"]]);
});

test("the command line does not touch the store, not even for a type", () => {
  const imports = [...GRAPH].filter(([module]) => folderOf(module) === "cli").flatMap(([, imports]) => imports);
  const folders = new Set(imports.map(({ target }) => folderOf(target)));
  expect([folders.has("vault"), folders.has("store")]).toEqual([true, false]);
});

test("no modules import each other in a circle", () => {
  const circles = [];
  const done = new Set();
  const visit = (module, trail) => {
    if (trail.includes(module)) return circles.push([...trail.slice(trail.indexOf(module)), module].join(" > "));
    // The registry lists the commands, and `help` reads the registry.
    if (done.has(module) || module === "cli/registry") return;
    for (const { target, typeOnly } of GRAPH.get(module)) if (!typeOnly) visit(target, [...trail, module]);
    done.add(module);
  };
  for (const module of GRAPH.keys()) visit(module, []);
  expect(circles).toEqual([]);
});

test("no two modules export a type of the same name", () => {
  const names = [...GRAPH.keys()].flatMap((module) => {
    const text = readFileSync(join(ROOT, "src", `${module}.ts`), "utf8");
    return Array.from(text.matchAll(/^export (?:interface|type|class) (\w+)/gm), (found) => found[1]);
  });
  expect([names.includes("Link"), names.filter((name, i) => names.indexOf(name) !== i)]).toEqual([true, []]);
});
