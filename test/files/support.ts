import { readdirSync } from "node:fs";
import { TOKEN, Workshop } from "../project/support";
import { succeeds } from "../support/results";

export const FILES = {
  ".env": `# the shop\nHOST=localhost\nTOKEN=${TOKEN}\nAPP_KEY=\n`,
  ".env.local": "PORT=4000\n",
  ".env.test": "HOST=test-host\n",
  ".env.production": "HOST=live-host\n",
};

export class Shop extends Workshop {
  /** A project that has moved in, and whose files are gone. */
  static async open(files = FILES, flags = "") {
    const m = new Shop();
    m.project("shop", files);
    await succeeds(m, `init --remove ${flags}`);
    return m;
  }

  /** A command that prints each .env file and each .dev.vars at or below a directory, by its path from there. */
  dump(directory = ".") {
    const source = `const fs = require("fs"), top = require("path").resolve(${JSON.stringify(directory)});
      const names = fs.readdirSync(top, { recursive: true }).filter((name) => /\\.(env|dev\\.vars)(?!\\.example)/.test(name));
      const entries = names.sort().map((name) => [name.replaceAll("\\\\", "/"), fs.readFileSync(top + "/" + name, "utf8")]);
      console.log(JSON.stringify(Object.fromEntries(entries)))`;
    return ["bun", "--no-env-file", this.script(source)[1]];
  }

  /** The files that a run with these flags finds. */
  async served(flags = "", options = {}) {
    const words = ["run", ...flags.split(" ").filter(Boolean), ...this.dump(options.from)];
    return JSON.parse(await this.ok(words, options));
  }

  /** The stderr of a run on files whose command is this line of sh. */
  async after(line, flags = "") {
    return (await succeeds(this, ["run", "--files", ...flags.split(" ").filter(Boolean), "sh", "-c", line])).stderr;
  }

  /** Whatever of the plaintext is still there. */
  leftovers() {
    const names = readdirSync(this.path("shop"), { recursive: true });
    return [...names.filter((name) => /\.(env|dev\.vars)(?!\.example)/.test(name)), ...this.privateDirectories()];
  }
}
