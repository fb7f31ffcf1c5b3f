/** The project `shop` in a git repository, and the people and jobs who work on it. */
import { delimiter, dirname } from "node:path";
import { releasedBinary } from "../support/released";
import { Crew } from "./support";

export const FILES = {
  ".env": "WHO=base\nBASE=1\n",
  ".env.local": "MINE=private\n",
  ".env.test": "WHO=test\n",
  ".env.production": "WHO=production\nDB_PASS=prod-secret-8Ui5\n",
};

/** Runs a line in the machine's clone. It gives the status, stdout and stderr. */
export const tries = (m, line, options) => m.sh(`set -e; cd shop; ${line}`, options);

/** The same for a line that must succeed. It gives stdout without its last line feed. */
export async function does(m, line, options) {
  const { status, stdout, stderr } = await tries(m, line, options);
  if (status !== 0) throw new Error(`${line}: status ${status}: ${stdout}${stderr}`);
  return stdout.trimEnd();
}

export class Shop extends Crew {
  /** `admin` has run `init` and then `setup`, on a released version if one is given. */
  static async start(setup = "envy team create --name first", { files = FILES, version } = {}) {
    const shop = new Shop();
    shop.admin = shop.machine();
    if (version) shop.putOn(shop.admin, version);
    for (const [name, text] of Object.entries(files)) shop.admin.write(`shop/${name}`, text);
    await does(
      shop.admin,
      `git init -q --bare -b main ${shop.url}; git init -q -b main; git remote add origin ${shop.url}
      git -c user.name=test -c user.email=test@example.invalid commit -qm code --allow-empty; git push -q origin main
      envy init --recursive --remove; ${setup}`,
    );
    return shop;
  }

  /** Makes `envy` in the machine's shell a released version, until `m.upgrade()`. */
  putOn(m, version) {
    const { PATH } = m.env;
    m.env.PATH = dirname(releasedBinary(version)) + delimiter + PATH;
    m.upgrade = () => Object.assign(m.env, { PATH });
  }

  /** A machine with a clone, and no membership yet. */
  async clone(version) {
    const m = this.machine();
    if (version) this.putOn(m, version);
    await m.sh(`git clone -q ${this.url} shop`);
    m.id = await does(m, "envy team id");
    return m;
  }

  /** A machine that has joined in its clone. `words` are those of `team invite` before the id. */
  async joined(words, version) {
    const m = await this.clone(version);
    await does(m, `envy team join ${await does(this.admin, `envy team invite ${words} ${m.id}`)}`);
    return m;
  }

  /** A machine that has only a token and an empty directory `shop`. `words` are those of `team token`. */
  async job(words, version) {
    const m = this.machine({ ENVY_TOKEN: await does(this.admin, `envy team token ${words}`) });
    if (version) this.putOn(m, version);
    m.write("shop/README", "");
    return m;
  }

  /** The names of the members of each team, as the admin sees them after a sync. */
  async members() {
    const teams = JSON.parse(await does(this.admin, "envy sync --pull >&2; envy team list --json"));
    return Object.fromEntries(teams.map(({ team, members }) => [team, members.map(({ name }) => name)]));
  }
}
