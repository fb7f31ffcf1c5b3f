/** As in converge.test.ts, while members are removed, the branch is lost or moves, and a realm goes out and in. */
import { expect } from "bun:test";
import * as fc from "fast-check";
import { decrypt } from "../../src/keys/age";
import { SEEDED } from "../support/arbitrary";
import { refer } from "../support/references";
import { withRelease } from "../support/released";
import { releasedMember } from "./released";
import { Crew, hinted } from "./support";

const RUNS = Number(process.env.ENVY_TEAM_RUNS ?? 1);
const AMOUNTS = {
  add: 14,
  drop: 2,
  refer: 4,
  sync: 18,
  mine: 3,
  theirs: 3,
  revoke: 2,
  lose: 2,
  move: 2,
  unshare: 3,
  share: 3,
  upgrade: 1,
};
const DECK = Object.entries(AMOUNTS).flatMap(([kind, amount]) => Array(amount).fill(kind));
/** Two admins, a writer on 0.2.0, and a writer who is mostly away. */
const [FIRST, OLD, AWAY] = [0, 2, 3];
const target = fc.noBias(
  fc.tuple(fc.constantFrom(0, 0, 0, 1, 1, 1, 2, 2, 2, 3), fc.constantFrom("app", "extra"), fc.constantFrom("A", "B")),
);
const story = fc.tuple(
  fc.shuffledSubarray(DECK, { minLength: DECK.length }),
  fc.array(target, { minLength: DECK.length, maxLength: DECK.length }),
);

/** Each value is written once, as `v7` or as references that resolve to that. */
const idOf = (value) => (value?.references ?? value)?.replace(/\$.*/, "");

class World {
  written = new Set();
  givenUp = new Set();
  /** For each member, their realms, and every value that they have ever had. */
  realms = [];
  had = [];
  /** The keys of each removed member, and the values that had been written by then. */
  removed = [];
  done = new Set();

  static async start(crew) {
    const world = Object.assign(new World(), { crew, urls: [crew.url] });
    await crew.admin.put("extra", {});
    await crew.admin.ok("team share shop extra");
    world.observer = await crew.keys("observer", "reader");
    world.guests = [await crew.keys("guest0", "writer"), await crew.keys("guest1", "writer")];
    world.members = [
      crew.admin,
      await crew.member("second", "admin"),
      await releasedMember(crew, "old"),
      await crew.member("away"),
    ];
    world.had = world.members.map(() => new Set());
    for (const i of world.members.keys()) await world.sync(i).then(() => world.look(i));
    return world;
  }

  async stateFor({ identity }, url = this.crew.url) {
    const { stdout, success } = Bun.spawnSync(
      ["git", "-C", url, "cat-file", "blob", "envy/shop:state.age"],
      this.crew.host.options(),
    );
    const plain = success && (await decrypt(stdout, { identities: [identity] }).catch(() => undefined));
    return plain ? JSON.parse(Buffer.from(plain)) : { realms: {} };
  }

  /** Runs a command, and does what its hint says if the team has moved or has a newer format. */
  async envy(i, args) {
    const m = this.members[i];
    for (let [tries, next] = [0, args]; tries < 8; tries++) {
      const result = await m.envy(next);
      const isOld = i === OLD && !m.upgraded && result.stderr.includes("upgrade envy");
      if (result.status !== 255) {
        if (next === args) return result;
        next = args;
      } else if (isOld && this.done.has("upgrade")) m.upgraded = true;
      else if (isOld) next = `team repair shop ${this.crew.url}`;
      else if (result.stderr.includes("has moved the team")) next = hinted(result.stderr);
      else return result;
    }
    throw new Error(`envy ${args}: its hints lead in a circle`);
  }

  async sync(i, flags = "") {
    const { status, stdout, stderr } = await this.envy(i, `sync --json -d ${flags}`);
    if (status === 255) throw new Error(stderr);
    return JSON.parse(stdout)[0];
  }

  async decide(i, side, realm) {
    for (const hold of (await this.sync(i)).held.filter((hold) => hold.realm === realm)) {
      this.done.add(hold.reason);
      for (const { mine, theirs } of hold.differences) this.givenUp.add(idOf(side === "mine" ? theirs : mine));
    }
    await this.sync(i, `--${side} ${realm}`);
  }

  async look(i) {
    const read = async (realm) => JSON.parse((await this.members[i].envy(`get ${realm}`)).stdout || "{}");
    const [app, extra] = await Promise.all([read("app"), read("extra")]);
    this.realms[i] = { app, extra };
    for (const value of [...Object.values(app), ...Object.values(extra)]) this.had[i].add(value);
  }

  async write(i, kind, realm, key, id) {
    const m = this.members[i];
    this.givenUp.add(this.realms[i][realm][key]);
    if (kind === "drop") return m.envy(`drop ${realm}/${key}`);
    this.written.add(id);
    if (kind === "add" || realm !== "app" || (i === OLD && !m.upgraded)) return m.ok(`add ${realm} ${key}=${id}`);
    await refer(m, realm, { [key]: id + (key === "A" ? "${EMPTY}" : "${OUTSIDE:-}") });
  }

  async revoke(i) {
    const { status } = await this.envy(i % 2, `team revoke shop guest${this.removed.length}`);
    expect(status).toBe(0);
    this.removed.push({ keys: this.guests[this.removed.length], known: new Set(this.written) });
  }

  /** Nobody else gets anywhere by the hint, until the admin who synced last puts the history back. */
  async lose() {
    await this.sync(FIRST);
    this.crew.git("update-ref -d refs/heads/envy/shop");
    for (const i of [1, AWAY]) {
      const { stderr } = await this.envy(i, "sync");
      // Whoever has yet to follow a move is refused there already.
      const refusal = stderr.includes("may have been removed") ? stderr : await this.members[i].fails(hinted(stderr));
      expect(refusal).toContain("may have been removed");
    }
    await this.members[FIRST].ok("team repair --force shop");
  }

  async move(i) {
    const url = this.crew.host.path(`remote-${this.urls.length}.git`);
    await this.crew.host.sh(`git init -q --bare ${url}`);
    const mover = i === OLD ? FIRST : i;
    await this.sync(mover, "--dry-run");
    await this.members[mover].ok(["team", "repair", "shop", url]);
    this.urls.push(url);
    this.crew.url = url;
  }

  async unshare(i) {
    const { extra = {} } = (await this.stateFor(this.observer)).realms;
    if ((await this.envy(i, "team unshare shop extra")).status !== 0) return;
    this.done.add("unshared");
    await this.look(i);
    expect(Object.values(extra).filter(({ value }) => !this.had[i].has(value))).toEqual([]);
  }

  async act(kind, [i, realm, key], n) {
    if (["add", "drop", "refer"].includes(kind)) await this.write(i, kind, realm, key, `v${n}`);
    else if (kind === "mine" || kind === "theirs") await this.decide(i, kind, realm);
    else if (kind === "share") await this.envy(i, "team share shop extra");
    else if (kind === "upgrade") await this.envy(FIRST, "team upgrade shop");
    else await this[kind](kind === "unshare" && i === OLD ? AWAY : i);
    this.done.add(kind);
    await this.look(kind === "lose" ? FIRST : i);
  }

  async check(step) {
    const present = this.realms.flatMap(({ app, extra }) => [...Object.values(app), ...Object.values(extra)]);
    const lost = [...this.written].filter((id) => !present.includes(id) && !this.givenUp.has(id));
    const leaked = [];
    for (const { keys, known } of this.removed) {
      for (const url of this.urls) {
        const items = Object.values((await this.stateFor(keys, url)).realms).flatMap(Object.values);
        leaked.push(...items.map(({ value }) => idOf(value)).filter((id) => id !== "" && !known.has(id)));
      }
    }
    expect({ step, lost, leaked }).toEqual({ step, lost: [], leaked: [] });
  }
}

withRelease(
  "through removals, repairs, moves and an upgrade, members converge, and nothing is lost or leaked",
  async () => {
    const done = [];
    for (const [kinds, targets] of await fc.sample(story, { ...SEEDED, numRuns: RUNS })) {
      using crew = await Crew.start({ EMPTY: "" });
      const world = await World.start(crew);
      for (const [n, kind] of kinds.entries()) {
        await world.act(kind, targets[n], n);
        await world.check(`${n} ${kind} ${targets[n]}`);
      }
      await world.envy(FIRST, "team share shop extra");
      for (const i of world.members.keys())
        for (const realm of ["app", "extra"]) await world.decide(i, "theirs", realm);
      for (const i of world.members.keys()) {
        expect((await world.sync(i)).held).toEqual([]);
        await world.look(i);
      }
      await world.check("the end");
      expect(world.realms).toEqual(Array(4).fill(world.realms[FIRST]));
      done.push(...world.done);
    }
    expect(done).toEqual(expect.arrayContaining(["unshared", "conflict"]));
  },
);
