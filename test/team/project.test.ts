/** A team that belongs to a project: clone, join, run. */
import { expect } from "bun:test";
import { parseInvite } from "../../src/team/format/invites";
import { Crew, test } from "./support";

const SHOP = {
  "package.json": '{"dependencies":{"next":"15"}}',
  ".env": "WHO=base\nBASE=1",
  ".env.local": "MINE=private",
  ".env.test": "WHO=test",
  ".env.production": "WHO=production",
};

/** Runs a script in a directory of a machine, and returns all that it prints. It must succeed. */
async function run(m, script, directory = "shop") {
  const { status, stdout } = await m.sh(`exec 2>&1; set -e; cd ${directory}; ${script}`);
  if (status !== 0) throw new Error(`${script}: status ${status}: ${stdout}`);
  return stdout;
}

const shown = async (m, script, directory) => (await run(m, `(${script}) 2>/dev/null`, directory)).trim().split("\n");

/** A crew whose admin has a checkout `shop` of the remote, and has run `init` in it. */
async function founded(files = SHOP, init = "envy init", where = "shop") {
  const crew = new Crew();
  const m = crew.machine();
  crew.admin = m;
  for (const [name, text] of Object.entries(files)) m.write(`shop/${name}`, `${text}\n`);
  await run(
    m,
    `git init -q --bare -b main ${crew.url}; git init -q -b main; git remote add origin ${crew.url}; git add '*.json'
    git -c user.name=test -c user.email=test@example.invalid commit -qm code; git push -q origin main; cd ../${where}; ${init}`,
  );
  return crew;
}

async function cloned(crew, directory = "shop") {
  const m = crew.machine();
  await run(m, `git clone -q ${crew.url} ${directory}`, ".");
  return m;
}

async function invited(crew, m, words = "mate", directory = "shop") {
  return (await shown(crew.admin, `envy team invite ${words} ${await m.ok("team id")}`, directory))[0];
}

test("create, invite and join need no names, and the teammate has the environments and a personal realm", async () => {
  using crew = await founded();
  expect(await run(crew.admin, "envy team create")).toMatch(
    /created team shop with the layers base, test\n.*may be production: production\n.*only admin/s,
  );
  const mate = await cloned(crew, "checkout");
  await run(mate, `envy team join ${await invited(crew, mate)}`, "checkout");
  const VALUES = "envy run printenv WHO BASE; envy run -e test printenv WHO; envy list";
  expect(await shown(mate, VALUES, "checkout")).toEqual(["base", "1", "test", "shop", "shop:local", "shop:test"]);
  await run(mate, "envy set --local WHO=mate; envy set NEW=1; envy sync", "checkout");
  expect(await shown(mate, "envy get WHO; envy get -e test WHO", "checkout")).toEqual(["mate", "test"]);
  expect(await shown(crew.admin, "envy sync >&2; envy run printenv WHO NEW MINE")).toEqual(["base", "1", "private"]);
  expect(await run(crew.admin, "envy team token ci; envy team revoke ci; envy team log NEW")).toContain("+shop/NEW");
  for (const command of ["token", "unshare", "dismiss"]) {
    expect(await crew.admin.fails(`team ${command} -C shop shop`, { status: 1 })).toContain(`${command}: missing`);
  }
  expect(await crew.admin.fails("team invite -C shop mate", { status: 1 })).toContain("invite: missing id");
  expect(await crew.admin.fails("team revoke mate", { status: 1 })).toContain("the team's name (shop) comes first");
});

test("-e production is a second team, which a member joins before or after the first", async () => {
  using crew = await founded();
  await run(crew.admin, "envy team create");
  expect(await crew.admin.fails("team token -C shop -e production ci")).toContain("envy team share -e production");
  expect(await run(crew.admin, "envy team create -e production")).toContain(
    "team shop-production with the production layer\n",
  );
  for (const [i, order] of [
    ["", "-e production"],
    ["-e production", ""],
  ].entries()) {
    const m = await cloned(crew);
    for (const flag of order) await run(m, `envy team join ${await invited(crew, m, `${flag} m${i}`)}`);
    expect(await shown(m, "envy run -e production printenv WHO BASE; envy get WHO")).toEqual([
      "production",
      "1",
      "base",
    ]);
    await run(m, "envy set --local WHO=mine");
    expect(await shown(m, "envy get -e production WHO")).toEqual(["mine"]);
  }
});

test("join takes over what a hurried init has made, and nothing that has variables", async () => {
  using crew = await founded();
  await run(crew.admin, "envy team create");
  for (const directory of ["shop", "checkout"]) {
    const m = await cloned(crew, directory);
    await run(m, `envy init; envy team join ${await invited(crew, m, `in-${directory}`)}`, directory);
    expect(await shown(m, "envy get WHO; envy list", directory)).toEqual(["base", "shop", "shop:local", "shop:test"]);
  }
  const m = await cloned(crew, "checkout");
  const invite = await invited(crew, m);
  expect(await run(m, `envy init; envy set WHO=own; envy team join ${invite}`, "checkout")).toContain(
    "linked to other realms",
  );
  expect(
    await shown(m, `envy get WHO; envy link --remove; envy team join ${invite}; envy get WHO`, "checkout"),
  ).toEqual(["own", "base"]);
});

test("an init that finds nothing in a team's clone says how to join", async () => {
  using crew = await founded();
  await run(crew.admin, "envy team create");
  expect(await run(await cloned(crew), "envy init")).toContain("this project's variables are in team shop");
});

test("a join elsewhere links nothing, and the same join or init links a clone later", async () => {
  using crew = await founded();
  await run(crew.admin, "envy team create");
  const m = await cloned(crew);
  const invite = await invited(crew, m);
  await run(m, `git init -q other; git clone -q ${crew.url} second`, ".");
  expect(await run(m, `envy team join ${invite}; envy run true || true`, "other")).toMatch(
    /no clone of.*is linked to .*envy init shop/s,
  );
  expect(await shown(m, "envy init shop >&2; envy set --local A=1; envy get -e test WHO")).toEqual(["test"]);
  expect(await shown(m, `envy team join ${invite}; envy get A`, "second")).toEqual(["1"]);
});

test("packages, new environments and a new order travel, and a member's own realms stay linked", async () => {
  const files = {
    "code/package.json": '{"workspaces":["apps/*"]}',
    "code/.env": "WHO=root\nROOT=1",
    "code/apps/web/package.json": "{}",
    "code/apps/web/.env": "WHO=web",
    "code/apps/web/.env.production": "WHO=secret",
  };
  using crew = await founded(files, "envy init --recursive shop", "shop/code");
  const [m, top] = [crew.admin, "shop/code"];
  await run(m, "envy team create", `${top}/apps/web`);
  const mate = await cloned(crew);
  await run(mate, `envy team join ${await invited(crew, mate, "mate", top)}`);
  expect(await shown(mate, "envy run printenv WHO ROOT", `${top}/apps/web`)).toEqual(["web", "1"]);
  expect(await mate.ok("list")).not.toContain("production");

  await run(mate, "envy add aws ID=own; envy link shop,aws,shop:local", top);
  await run(
    m,
    "envy set -e staging ROOT=staging; envy add first WHO=first ONLY=first; envy link first,shop,shop:local",
    top,
  );
  await run(m, "envy team share; envy team share first", top);
  await run(mate, "envy sync", ".");
  expect(await shown(mate, "envy run -e staging printenv WHO ROOT", `${top}/apps/web`)).toEqual(["web", "staging"]);
  expect(await run(mate, "envy link", top)).toContain("first,shop,aws,shop:local");
});

test("a team's links grant no realm but its own, and keep fields that are not known", async () => {
  using crew = await founded();
  await run(crew.admin, "envy team create");
  const m = await cloned(crew);
  await run(m, `envy add bank PIN=1; envy add bank:local PIN=2; envy team join ${await invited(crew, m)}; mkdir sub`);
  const { keys } = await parseInvite(await crew.admin.ok("team token shop writer --role writer"));
  const greedy = ({ project }) => {
    const [top] = project.parts;
    for (const link of top.links) link.realms.push("bank", "bank:local");
    top.files.push({ file: ".env.local", realm: "shop" }, { file: ".env.staging", realm: "bank" });
    project.parts.push({ path: "sub", files: [{ file: ".env", realm: "bank" }], links: top.links });
    Object.assign(top, { later: 1 });
  };
  crew.commit(await crew.forge(keys, greedy));
  expect(await run(m, "envy sync; envy set --local X=1; envy link --all; envy team list")).not.toMatch(/bank|unsent/);
  await run(m, "envy set -e preview X=1; envy team share");
  await crew.forge(keys, ({ project }) => expect(project.parts[0]).toMatchObject({ later: 1 }));

  crew.commit(await crew.forge(keys, ({ project }) => Object.assign(project, { path: "../outside" })));
  expect(await run(m, "envy sync")).toContain("its state is malformed");
});

test("a team of format 1 gets its project's links when an admin upgrades it there", async () => {
  using crew = await founded();
  await run(crew.admin, `envy team create shop ${crew.url} shop shop:test`);
  expect(JSON.parse(crew.files().header).version).toBe(1);
  await run(crew.admin, "envy team upgrade");
  const m = await cloned(crew);
  expect(await shown(m, `envy team join ${await invited(crew, m)} >&2; envy get -e test WHO`)).toEqual(["test"]);
});
