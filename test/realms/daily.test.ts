import { describe, expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { ENVY, Machine, printed } from "../support/machine";
import { posix } from "../support/needs";
import { CTRL_C, Terminal } from "../support/terminal";

describe("edit", () => {
  const ODD = { CRLF: "a\r\nb", NUL: "a\0b", PADDED: "a \n\tb ", QUOTES: "'\"`$X\\", "odd key": "1" };

  /** An editor that runs `script` with the file as $f. */
  async function withEditor(script) {
    const m = new Machine({ EDITOR: "sh editor --wait" });
    m.write("editor", `f=$2; change() { perl -i -pe "$1" "$f"; }; ${script}`);
    await m.put("dev", { A: "1", B: "2", ...ODD });
    return m;
  }

  posix("applies only what changed, as one change, and leaves no file", async () => {
    using m = await withEditor(`ls -l "$f" | cut -c1-10; touch "$(dirname "$f")/.swp"; echo C=3 >> "$f"
      change 's/^A=1/A=9/; s/^B=.*\\n//; s/[ \\t]*\\n/\\r\\n/'`);
    expect(await m.ok("edit dev")).toBe("-rw-------\n~ A\n- B\n+ C\n");
    expect([await m.realm("dev"), readdirSync(m.path("run"))]).toEqual([{ A: "9", C: "3", ...ODD }, []]);
    await m.ok("undo");
    expect(await m.realm("dev")).toEqual({ A: "1", B: "2", ...ODD });
  });

  for (const [script, message] of [
    [`change s/A=1/A=9/; exit 1`, "the editor exited with status 1"],
    [`change s/A=1/A=9/; kill $PPID; sleep 5`, "the editor was ended by SIGTERM"],
    [`: > "$f"`, "the file is empty"],
    [`echo 'hunter2' >> "$f"`, "line 9: not a KEY=value line"],
  ]) {
    posix(`changes nothing after: ${script}`, async () => {
      using m = await withEditor(script.replace("sleep", "exec sleep"));
      expect(await m.fails("edit dev")).toContain(message);
      expect([(await m.realm("dev")).A, readdirSync(m.path("run"))]).toEqual(["1", []]);
    });
  }

  posix("keeps someone else's change to another key, and refuses one to the same key", async () => {
    using m = await withEditor(`envy add dev "$THEIRS"; change 's/^A=/A=9/'`);
    await m.ok("edit dev", { env: { THEIRS: "B=theirs" } });
    expect(await m.fails("edit dev", { env: { THEIRS: "A=theirs" } })).toContain(
      "changed by someone else meanwhile: A",
    );
    expect(await m.realm("dev")).toMatchObject({ A: "theirs", B: "theirs" });
  });

  posix("offers the editor again, with the typing still there", async () => {
    using m = await withEditor(
      `if [ -e again ]; then change 's/^C="typed/C=typed/'; else touch again; echo 'C="typed' >> "$f"; fi`,
    );
    const t = new Terminal(m, [ENVY, "edit", "dev"]);
    await t.sees("C: the quote is never closed");
    await t.answer("Edit again? [Y/n] ", "");
    expect([await t.status, (await m.realm("dev")).C]).toEqual([0, "typed"]);
  });

  posix("Ctrl-C at that question removes the file", async () => {
    using m = await withEditor(`echo bad >> "$f"`);
    const t = new Terminal(m, [ENVY, "edit", "dev"]);
    await t.sees("Edit again?");
    t.type(CTRL_C);
    expect([await t.status, readdirSync(m.path("run"))]).toEqual(["SIGINT", []]);
  });

  posix("can replace a damaged value, and refuses a key for a realm", async () => {
    using m = await withEditor(`echo A=mended >> "$f"`);
    m.sql("UPDATE variables SET size = 0 WHERE key = 'A'");
    expect((await m.envy("edit dev")).stderr).toContain("dev/A: damaged");
    expect((await m.realm("dev")).A).toBe("mended");
    for (const args of ["edit dev/A", "copy dev dev/A"]) expect(await m.fails(args)).toContain("a realm is needed");
  });

  posix("VISUAL wins, gets no passphrase, and can start a realm", async () => {
    using m = new Machine({ EDITOR: "false", VISUAL: "sh visual", ENVY_PASSPHRASE: "pw" });
    m.write("visual", 'echo "A=${ENVY_PASSPHRASE-unset}" >> "$1"');
    await m.ok("edit fresh");
    expect(await m.realm("fresh")).toEqual({ A: "unset" });
  });
});

test("diff", async () => {
  using m = new Machine();
  await m.ok("add a ONLY_A=1 SAME=1 X=old");
  await m.ok("add b ONLY_B=2 SAME=1 X=new");
  const differs = (stdout) => ({ status: 1, stdout, stderr: "" });
  expect(await m.envy("diff a b")).toEqual(differs("- ONLY_A\n+ ONLY_B\n~ X\n"));
  expect(await m.envy("diff -d a b")).toEqual(differs('- ONLY_A   "1"\n+ ONLY_B   "2"\n~ X   "old" -> "new"\n'));
  expect(await m.envy("diff --json a/X b/X")).toEqual(differs('[{"key":"X","action":"changed"}]\n'));
  expect(await m.envy("diff --json a a")).toEqual(printed("[]\n"));
  m.write(".env.example", "ONLY_A=\nSAME=\nX=\nMISSING=\n");
  expect(await m.envy("diff --keys a --file .env.example")).toEqual(differs("+ MISSING\n"));
  await m.fails("diff a nope");
  await m.fails("diff a", { status: 1 });
});

test("copy and move", async () => {
  using m = new Machine();
  await m.ok("add dev A=1 B=2");
  for (const args of [
    "copy dev stage",
    "copy dev/A ci",
    "copy dev/A ci/RENAMED",
    "copy dev/B new/K",
    "move stage/A stage/Z",
    "move stage prod",
  ])
    await m.ok(args);
  expect([await m.ok("list"), await m.realm("ci"), await m.realm("new"), await m.realm("prod")]).toEqual([
    "ci\ndev\nnew\nprod\n",
    { A: "1", RENAMED: "1" },
    { K: "2" },
    { B: "2", Z: "1" },
  ]);
  expect(await m.fails("move dev/B ci/A")).toMatch(/ci\/A\nhint: use --force/);
  for (const args of ["move dev dev", "move --force dev/A dev", "move dev/ dev"]) {
    expect(await m.fails(args)).toContain("the same");
  }
  await m.fails("copy dev/NOPE ci");
  await m.ok("move --force dev/B ci/A");
  expect([await m.realm("dev"), (await m.realm("ci")).A]).toEqual([{ A: "1" }, "2"]);
  await m.ok("undo");
  expect([await m.realm("dev"), (await m.realm("ci")).A]).toEqual([{ A: "1", B: "2" }, "1"]);
});

describe("render", () => {
  test("fills placeholders once, and leaves every other byte", async () => {
    using m = new Machine();
    await m.put("team/api", { V: `a'b "$&"/é`, LOOP: "{{ envy:team/api/V }}" });
    const other = Buffer.from("\xef\xbb\xbf{{ .Helm }} ${{ x }} {{ \xff\r\n", "latin1");
    const filters = ["", "|json", " | shell", " | url", " | base64"]
      .map((filter) => `{{ envy:team/api/V${filter} }}\n`)
      .join("");
    m.write("t", Buffer.concat([other, Buffer.from(`${filters}{{envy:team/api/LOOP}}`)]));
    await m.ok("render t out");
    const filled = `a'b "$&"/é\n"a'b \\"$&\\"/é"\n'a'\\''b "$&"/é'\na%27b%20%22%24%26%22%2F%C3%A9\nYSdiICIkJiIvw6k=\n{{ envy:team/api/V }}`;
    expect(readFileSync(m.path("out"))).toEqual(Buffer.concat([other, Buffer.from(filled)]));
    expect(await m.fails("render t t")).toContain("will not be overwritten");
  });

  test("lists all that is missing, and writes nothing", async () => {
    using m = new Machine();
    await m.ok("add dev A=1");
    const render = (stdin) => m.fails("render - out", { stdin });
    expect(await render("{{ envy:dev/A }}\n{{ envy:dev/B }}\n\n{{ envy:no/C }} {{ envy:dev }}")).toBe(
      "envy: not found: dev/B (line 2), no/C (line 4), dev (line 4)\n",
    );
    expect(await render("\n{{ envy:dev/A | rot13 }}")).toContain("line 2: unknown filter");
    expect(await render("{{ envy:dev/A\n}}")).toContain("line 1: {{ envy: is not closed");
    expect(existsSync(m.path("out"))).toBe(false);
  });
});
