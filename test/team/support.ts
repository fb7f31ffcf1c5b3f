import { decrypt } from "../../src/keys/age";
import { readEntry } from "../../src/team/format/chain";
import { sealEntry } from "../../src/team/format/entry";
import { sha256 } from "../../src/team/format/header";
import { parseInvite } from "../../src/team/format/invites";
import { parseState } from "../../src/team/format/state";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";

export const test = needs("git", "bash");

/** A bare repository, and the machines of a team `shop` on it. `admin` has created it, with the realm `app`. */
export class Crew {
  host = new Machine();
  url = this.host.path("remote.git");
  machines = [this.host];

  static async start(variables = { A: "a0", B: "b0" }) {
    const crew = new Crew();
    await crew.host.start(["git", "init", "-q", "--bare", crew.url]).done;
    crew.admin = crew.machine();
    await crew.admin.put("app", variables);
    await crew.admin.ok(["team", "create", "--name", "first", "shop", crew.url, "app"]);
    return crew;
  }

  machine(env) {
    this.machines.push(new Machine(env));
    return this.machines.at(-1);
  }

  async invite(m, name, role = "writer") {
    const id = (await m.ok("team id")).trim();
    return (await this.admin.ok(`team invite shop ${name} ${id} --role ${role}`)).trim();
  }

  /** A new machine that has joined. */
  async member(name, role) {
    const m = this.machine();
    await m.ok(`team join ${await this.invite(m, name, role)}`);
    return m;
  }

  /** The keys of a new member, for making entries by hand. */
  async keys(name, role) {
    return (await parseInvite(await this.admin.ok(`team token shop ${name} --role ${role}`))).keys;
  }

  /** Runs git in the remote, and returns its output. */
  git(args, stdin) {
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
    const result = Bun.spawnSync(
      ["git", "-C", this.url, ...identity, ...args.split(" ")],
      this.host.options({ stdin }),
    );
    if (!result.success) throw new Error(`git ${args}: ${result.stderr}`);
    return result.stdout;
  }

  tip(revision = "envy/shop") {
    return this.git(`rev-parse ${revision}`).toString().trim();
  }

  files(revision = "envy/shop") {
    return Object.fromEntries(
      ["header", "signature", "state.age"].map((name) => [name, this.git(`cat-file blob ${revision}:${name}`)]),
    );
  }

  lastEntry() {
    const files = this.files();
    return readEntry({ id: this.tip(), files: { ...files, state: sha256(files["state.age"]) } });
  }

  /** Commits these files, as anyone with push access could. */
  commit(files, parents = [this.tip()]) {
    const id = (output) => output.toString().trim();
    const lines = Object.entries(files).map(
      ([name, bytes]) => `100644 blob ${id(this.git("hash-object -w --stdin", bytes))}\t${name}\n`,
    );
    const tree = id(this.git("mktree", lines.join("")));
    const commit = id(
      this.git(["commit-tree", tree, "-m", "x", ...parents.flatMap((parent) => ["-p", parent])].join(" ")),
    );
    this.git(`update-ref refs/heads/envy/shop ${commit}`);
    return commit;
  }

  /** The files of an entry that follows `revision` and is signed by `keys`. `opener` can read the state there. */
  async forge(keys, change, { revision, opener = keys } = {}) {
    const files = this.files(revision);
    const header = JSON.parse(files.header);
    const state = parseState(await decrypt(files["state.age"], { identities: [opener.identity] }), header);
    const place = { team: header.team, number: header.number + 1, previous: sha256(files.header) };
    change(state, place);
    return (await sealEntry(keys, place, state)).files;
  }

  [Symbol.dispose]() {
    for (const m of this.machines) m[Symbol.dispose]();
  }
}

/** The stdout of a sync that must hold something back. */
export async function held(m, flags = "") {
  const { status, stdout, stderr } = await m.envy(`sync ${flags}`);
  if (status !== 1) throw new Error(`envy sync ${flags}: status ${status}, output: ${stdout}${stderr}`);
  return stdout;
}

/** The arguments of the last envy command that a message quotes. */
export const hinted = (stderr) => [...stderr.matchAll(/`envy ([^`]+)`/g)].at(-1)[1];

export const status = async (m) => JSON.parse(await m.ok("team list --json shop"))[0];

/** Options that put a script in git's place. The real one is `$git`. */
export function withGit(m, script) {
  m.write("bin/git", `#!/bin/sh\ngit='${Bun.which("git")}'\n${script}\n`, 0o755);
  return { env: { PATH: `${m.path("bin")}:${m.env.PATH}` } };
}
