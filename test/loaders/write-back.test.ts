/** What the real loaders read from the files of `export --files`. WRITE_BACK_SEEDS tries more projects. */
import { expect } from "bun:test";
import * as fc from "fast-check";
import { formatContents } from "../../src/formats/editor-text";
import { Workshop } from "../project/support";
import { editing } from "../support/editor";
import { needs } from "../support/needs";
import { loadAll, REAL, REAL_LOADERS } from "./real";

const SEEDS = Number(process.env.WRITE_BACK_SEEDS ?? 1);
const ONE_FILE = /^(dotenv|dotenv-expand.*|dotenv-cli|ruby-dotenv|python-dotenv|compose)$/;
/** Every loader must be given these, without a warning. */
const ORDINARY = {
  URL: { references: "db://${USER_NAME}@${HOST}/app" },
  USER_NAME: "app",
  EMPTY: "",
  SPACED: " two words ",
  HASH: "a #b",
  JSON: '{"a": [1, "b"]}',
  APOSTROPHE: "it's",
  DOLLAR: "pa$sword",
};
const REFERENCES = ["${HOST:-x}", "$HOST/a b", "${NOT_SET:-d}", "${HOST:+y}", "${DOLLAR}", "\\$${URL}", "${ODD0}"];
const PIECES = [..."ab1 '\"`\\$#{}\n\t=é", "\\n", "${HOST}", "$HOST"];

async function oddValues(seed) {
  const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 5 }).map((pieces) => pieces.join(""));
  const reference = fc.constantFrom(...REFERENCES).map((references) => ({ references }));
  const values = (
    await fc.sample(fc.tuple(text, text, text, reference, reference), { seed, numRuns: 1, unbiased: true })
  )[0];
  return Object.fromEntries(values.map((value, i) => [`ODD${i}`, value]));
}

const lines = (variables) =>
  Object.entries(variables)
    .map((pair) => formatContents({ variables: new Map([pair]), outline: [] }))
    .join("");

for (const [number, loader] of Object.keys(REAL).entries()) {
  needs(...REAL_LOADERS)(`${loader} reads what envy gives, or the key is named`, async () => {
    using m = new Workshop();
    const app = loader === "dotenv-cli-next" ? "apps/web/" : "";
    const production = loader.startsWith("symfony") ? ".env.prod" : ".env.production";
    const layered = !ONE_FILE.test(loader) && loader !== "dotenv-flow" && !app;
    const trials = [];
    for (let seed = 0; seed < SEEDS; seed++) {
      const files = { ".env": "HOST=localhost\n", ...(layered && { [production]: "HOST=prod\n" }) };
      m.project(`shop${seed}`, { ...REAL[loader].manifests(), ...files, ...(app && { [`${app}.env`]: "WEB=1\n" }) });
      await m.envy(`init --remove ${app && "--recursive"}`);
      const variables = { ...ORDINARY, ...(await oddValues(seed * 100 + number)) };
      const typing = editing(m, `append(${JSON.stringify(`[.env]\n# note\n${lines(variables)}`)})`);
      const options = { in: `shop${seed}/${app}` };
      expect((await m.envy("edit", { ...typing, ...options })).status).toBe(0);
      const { status, stderr } = await m.envy("export --files");
      const named = [...stderr.matchAll(/^envy: warning: \S+: (.*): /gm)].flatMap(([, keys]) => keys.split(", "));
      expect(status).toBe(named.length > 0 ? 1 : 0);
      // Symfony's versions differ in whether .env's URL gets production's HOST.
      expect(named.filter((key) => key in ORDINARY)).toEqual(loader.startsWith("symfony") ? ["URL"] : []);
      for (const environment of layered ? ["development", "production"] : ["development"]) {
        const { stdout } = await m.envy(`run -e ${environment} env -0`, options);
        const given = new Map(Array.from(stdout.matchAll(/([^=\0]+)=([^\0]*)\0/g), ([, key, value]) => [key, value]));
        const keys = Object.keys(variables).filter((key) => !named.includes(key));
        const text = m.read(`${options.in}.env`);
        trials.push({ loader, directory: m.path(options.in), environment, env: m.env, keys, given, text });
      }
    }
    const loaded = await loadAll(trials.map(({ given, text, ...job }) => job));
    for (const [i, { keys, given, text }] of trials.entries()) {
      const pick = (get) => Object.fromEntries(keys.map((key) => [key, get(key)]));
      expect({ text, ...pick((key) => loaded[i]?.[key]) }).toEqual({ text, ...pick((key) => given.get(key)) });
    }
  });
}
