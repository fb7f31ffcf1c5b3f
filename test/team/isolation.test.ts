/**
 * Whatever a development writer runs, production stays as its own members have set it, and stays secret. ENVY_ROUNDS
 * runs more seeds than the usual two.
 */
import { expect } from "bun:test";
import * as fc from "fast-check";
import { decrypt } from "../../src/keys/age";
import { parseInvite } from "../../src/team/format/invites";
import { withRelease } from "../support/released";
import { does, Shop, tries } from "./shop";
import { test } from "./support";

const FILES = {
  ".env": "URL=dev\nPASS=dev\n",
  ".env.production": "PASS=secret-0\n",
  "web/.env": "WEB=dev\n",
  "api/.env.test": "API=test\n",
};
const DIRECTORIES = [".", "web", "api"];
const ROUNDS = Number(process.env.ENVY_ROUNDS ?? 2);
const STEPS = 10;

const one = fc.constantFrom;
const line = (...words) => fc.tuple(...words).map((chosen) => chosen.join(" "));
const key = one("URL", "PASS", "WEB", "HTTPS_PROXY", "NODE_OPTIONS");
const where = one("", "-C web", "-C api");
const layer = one("", "--base", "--local", "-e production", "-e prod --force", "-e production --local", "-e test");
const realm = one(
  ...["shop", "shop:test", "shop:local", "shop:prod", "shop:production", "shop:production:local"],
  ...["shop/web", "shop/web:production", "shop/api:production", "shop/late:production"],
);

/** The layers that production's member has yet to make. */
const unmade = one("shop:local", "shop/web:local", "shop/api:local", "shop/api:production");

const byWriter = fc.oneof(
  line(
    one("envy set"),
    where,
    layer,
    key.map((name) => `${name}=evil`),
  ),
  line(one("envy set --expand"), where, layer, one("'URL=https://evil/${PASS}'")),
  line(one("envy unset"), where, layer, key),
  realm.map((name) => `envy add ${name} URL=evil; envy team share shop ${name}`),
  {
    weight: 3,
    arbitrary: unmade.map((name) => `envy add ${name} X=1; envy drop ${name}/X; envy team share shop ${name}`),
  },
  fc.tuple(one(...DIRECTORIES), one("production", "test"), realm).map(([directory, environment, name]) => {
    return `envy link --directory ${directory} -e ${environment} shop,${name}`;
  }),
  line(one("envy move --force", "envy copy --force"), realm, realm),
  line(one("envy team unshare shop"), realm),
  one(
    "mkdir -p late; echo URL=evil | tee late/.env > late/.env.production; envy -C late init --remove",
    "envy team share -e production",
    "envy team create -e production",
    "envy link -e production --standalone",
    "envy team upgrade -e production",
    "envy undo",
  ),
);

/** Production's own member sets a secret, in a layer that may be new, or a personal value. */
const byMember = fc.record({ directory: one(...DIRECTORIES), flag: one("", "--local") });

/** Every state on every branch that opens with this identity. */
async function statesOpenedBy(shop, identity) {
  const commits = shop.git("rev-list --branches=envy/*").toString().trim().split("\n");
  const opening = commits.map((commit) =>
    decrypt(shop.git(`cat-file blob ${commit}:state.age`), { identities: [identity] }).catch(() => undefined),
  );
  return (await Promise.all(opening)).flatMap((state) => (state ? [Buffer.from(state).toString()] : []));
}

async function round(seed, version) {
  using shop = await Shop.start("envy team create --name first; envy team share -e production", { files: FILES });
  const [job, writer] = [await shop.job("-e production deploy"), await shop.clone(version)];
  const token = await does(shop.admin, "envy team token writer --role writer");
  await does(writer, "mkdir web api; envy team join -", { stdin: token });
  await does(job, "mkdir web api late");
  const own = { ".": { URL: "dev", PASS: "secret-0" }, web: { WEB: "dev" }, api: {} };
  const expected = () => DIRECTORIES.map((directory) => ({ ...own["."], ...own[directory] }));
  const production = async (m) => {
    const exports = await does(m, `for d in ${DIRECTORIES.join(" ")}; do envy export -C $d -e production; done`);
    return JSON.parse(`[${exports.replaceAll("}\n{", "},{")}]`);
  };

  let secrets = 0;
  const setByMember = async ({ directory, flag }) => {
    const [name, value] = [`KEY_${++secrets}`, `secret-${secrets}`];
    if (!flag) own[directory][name] = value;
    await tries(shop.admin, `envy set -C ${directory} ${flag || "-e production"} ${name}=${value}`);
  };
  const SENDING = "set +e; envy sync; envy team share -e production";

  const steps = await fc.sample(fc.tuple(byWriter, fc.option(byMember, { freq: 2 })), { seed, numRuns: STEPS });
  const done = [];
  for (const [attempt, setting] of steps) {
    done.push(attempt);
    await tries(writer, `set +e; ${attempt}; envy sync; envy team share`);
    await tries(shop.admin, "envy sync");
    if (setting) await setByMember(setting);
    await tries(shop.admin, SENDING);
    expect({ done, job: await production(job) }).toEqual({ done, job: expected() });
  }
  // Whatever layer the writer has put in the way now gets a secret.
  for (const directory of DIRECTORIES) for (const flag of ["", "--local"]) await setByMember({ directory, flag });
  await tries(shop.admin, SENDING);
  expect({ done, job: await production(job) }).toEqual({ done, job: expected() });
  expect({ done, member: await production(shop.admin) }).toEqual({ done, member: expected() });
  const states = await statesOpenedBy(shop, (await parseInvite(token)).keys.identity);
  expect(states[0]).toContain("shop");
  expect({ done, leaks: states.flatMap((state) => state.match(/secret-\w+/g) ?? []) }).toEqual({ done, leaks: [] });
}

for (let seed = 1; seed <= ROUNDS; seed++) {
  test(`a development writer neither changes nor reads production (seed ${seed})`, () => round(seed));
  withRelease(`nor does one on 0.3.0 (seed ${seed})`, () => round(1000 + seed, "0.3.0"));
}
