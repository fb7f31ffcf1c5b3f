import { expect } from "bun:test";
import { existsSync, rmSync } from "node:fs";
import { Machine } from "../support/machine";
import { needs } from "../support/needs";
import { Terminal } from "../support/terminal";

const ODD = `odd $(touch pwned) 'q' "d" \`touch pwned\` !x *;`;

const SHELLS = {
  bash: [["bash", "--norc", "-i"], 'eval "$(envy completion bash)"'],
  // On macOS this is bash 3.2. Elsewhere, the builtin that it lacks is turned off.
  "bash that lacks compopt": [["/bin/bash", "--norc", "-i"], 'enable -n compopt; eval "$(envy completion bash)"'],
  "bash with bash-completion": [
    ["bash", "--norc", "-i"],
    '. /usr/share/bash-completion/bash_completion; eval "$(envy completion bash)"; complete -W inner-word tool',
  ],
  zsh: [
    ["zsh", "-f", "-i"],
    'autoload compinit; compinit -u; eval "$(envy completion zsh)"; _tool() { compadd inner-word; }; compdef _tool tool',
  ],
  fish: [["fish", "--no-config", "-i"], "envy completion fish | source; complete -c tool -f -a inner-word"],
};

/** What is typed before Tab, and the arguments that the shell then passes. */
const CASES = [
  ["exe", ["exec"]],
  ["key rot", ["key", "rotate"]],
  ["exec --ma", ["exec", "--mask"]],
  ["read --format dot", ["read", "--format", "dotenv"]],
  ["read --format=dot", ["read", "--format=dotenv"]],
  ["get pro", ["get", "prod"]],
  ["get team/api:d", ["get", "team/api:dev"]],
  ["exec prod,team/api:dev/TO", ["exec", "prod,team/api:dev/TOKEN"]],
  ["add team/api:dev TO", ["add", "team/api:dev", "TOKEN"]],
  ["get prod/od", ["get", `prod/${ODD}`]],
  ["get 'prod/od", ["get", `prod/${ODD}`]],
  ["import prod some-f", ["import", "prod", "some-file.env"]],
  ["link prod,team/api:d", ["link", "prod,team/api:dev"]],
  ["run --overr", ["run", "--override"]],
  ["run -e stag", ["run", "-e", "staging"]],
  ["run -e staging printen", ["run", "-e", "staging", "printenv"]],
  ["exec --mask team/api:dev printen", ["exec", "--mask", "team/api:dev", "printenv"]],
];

for (const [name, [command, setUp]] of Object.entries(SHELLS)) {
  needs(command[0], ...(name.includes("with") ? ["bash-completion"] : []))(
    `completion in ${name}, without the key`,
    async () => {
      using m = new Machine();
      await m.put("prod", { [ODD]: "1" });
      await m.ok("add team/api:dev TOKEN=1");
      await m.ok("link -e staging prod");
      rmSync(m.keyFiles()[0]);
      m.write("some-file.env", "");
      m.write("bin/tool", "", 0o755);
      m.write("bin/record", '#!/bin/sh\nshift; printf "%s\\n" "$@" > words; echo recorded-$#-words', 0o755);
      const t = new Terminal(m, command, { PATH: `${m.path("bin")}:${m.env.PATH}` });
      t.type(`${setUp}; echo set-$PWD\r`);
      await t.sees(`set-${m.home}`);
      const handover = setUp.includes("inner-word")
        ? [["exec prod -- tool inn", ["exec", "prod", "--", "tool", "inner-word"]]]
        : [];
      for (const [typed, words] of [...CASES, ...handover]) {
        await Bun.sleep(50);
        // Ctrl-A goes to the start of the line.
        t.type(`envy ${typed}\t\x01record \r`);
        await t.sees("-words");
        expect(m.read("words"), typed).toBe(`${words.join("\n")}\n`);
      }
      expect(existsSync(m.path("pwned"))).toBe(false);
      t.type("exit\r");
      await t.status;
    },
  );
}
