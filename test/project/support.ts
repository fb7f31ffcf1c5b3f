import { existsSync, mkdirSync } from "node:fs";
import { ENVY, Machine } from "../support/machine";

export const TOKEN = "sk_live_4eC39HqLyjWDarjtT1zdp7dc";

export const BARE_PRODUCTION =
  "envy: production has no layer of its own, so these are the values that development has too\n";

/** A machine on which commands run in a directory of their own. */
export class Workshop extends Machine {
  options(options = {}) {
    return { ...super.options(options), cwd: this.path(options.in ?? this.cwd ?? ".") };
  }

  /** Makes a directory with these files, and goes into it. */
  project(directory, files = {}) {
    mkdirSync(this.path(directory), { recursive: true });
    for (const [name, content] of Object.entries(files)) this.write(`${directory}/${name}`, content);
    this.cwd = directory;
  }

  has(name) {
    return existsSync(this.path(name));
  }

  async git(line, options) {
    const settings = ["user.name=test", "user.email=test@example.invalid", "protocol.file.allow=always"];
    const command = ["git", ...settings.flatMap((setting) => ["-c", setting]), ...line.split(" ")];
    const { status, stderr } = await this.start(command, options).done;
    if (status !== 0) throw new Error(`git ${line}: ${stderr}`);
  }

  /** Makes the directory a repository that tracks these files. */
  async commit(...files) {
    await this.git("init -q");
    if (files.length > 0) await this.git(`add ${files.join(" ")}`);
    await this.git("commit -q --allow-empty -m files");
  }

  /** A command that prints these variables. Bun would read a .env itself. */
  shows(...keys) {
    const source = `console.log(${JSON.stringify(keys)}.map((key) => process.env[key] ?? "-").join(" "))`;
    return ["bun", "--no-env-file", this.script(source)[1]];
  }

  /** What `envy run` gives these variables. */
  async seen(keys, flags = "", options = {}) {
    const words = ["run", ...flags.split(" ").filter(Boolean), ...this.shows(...keys.split(" "))];
    const { status, stdout, stderr } = await this.envy(words, options);
    if (status !== 0 || stderr.replace(BARE_PRODUCTION, ""))
      throw new Error(`run: status ${status}, stderr: ${stderr}`);
    return stdout.trimEnd();
  }

  /** `{ environment: "realm,realm" }` */
  async links(options) {
    const links = JSON.parse(await this.ok("link --json", options));
    return Object.fromEntries(links.map(({ environment, realms }) => [environment, realms.join(",")]));
  }

  /** Starts envy with a command that says "ready", and ends once the file `until` exists. */
  async waiting(args, until, options) {
    const source = `console.log("ready"); setInterval(() => require("fs").existsSync(${JSON.stringify(this.path(until))}) && process.exit(0), 10)`;
    const started = this.start([ENVY, ...args.split(" "), "bun", "--no-env-file", this.script(source)[1]], options);
    await started.sees("ready");
    return started;
  }
}
