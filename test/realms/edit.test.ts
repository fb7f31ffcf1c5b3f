import { describe, expect, test } from "bun:test";
import { ENVY, Machine } from "../support/machine";
import { notOnWindows, WINDOWS, WINE, windows } from "../support/needs";
import { CTRL_C, Terminal } from "../support/terminal";

describe("edit", () => {
  const ODD = { CRLF: "a\r\nb", NUL: "a\0b", PADDED: "a \n\tb ", QUOTES: "'\"`$X\\", "odd key": "1" };
  const TOOLS = `const fs = require("fs"), file = process.argv.at(-1);
    const change = (from, to) => fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(from, to));
    const append = (line) => fs.appendFileSync(file, line + "\\n");`;

  /** An editor that runs `source`, with `file`, `change` and `append`. */
  async function withEditor(source) {
    const m = new Machine({ EDITOR: "bun editor.js --wait" });
    m.script(`${TOOLS} ${source}`, "editor.js");
    await m.put("dev", { A: "1", B: "2", ...ODD });
    return m;
  }

  test("applies only what changed, as one change, and leaves no file", async () => {
    using m = await withEditor(`fs.writeFileSync(file + ".swp", ""); append("C=3");
      change(/^A=1/m, "A=9"); change(/^B=.*\\n/m, ""); change(/[ \\t]*\\n/g, "\\r\\n")`);
    expect(await m.ok("edit dev")).toBe("~ A\n- B\n+ C\n");
    expect([await m.realm("dev"), m.privateDirectories()]).toEqual([{ A: "9", C: "3", ...ODD }, []]);
    await m.ok("undo");
    expect(await m.realm("dev")).toEqual({ A: "1", B: "2", ...ODD });
  });

  notOnWindows("it has access lists, and exec's tests check those")("the file is private", async () => {
    using m = await withEditor(`console.log(fs.statSync(file).mode.toString(8)); append("C=3")`);
    expect(await m.ok("edit dev")).toBe("100600\n+ C\n");
  });

  for (const [source, message, where = test] of [
    [`change("A=1", "A=9"); process.exit(1)`, "the editor exited with status 1"],
    [
      `change("A=1", "A=9"); process.kill(process.ppid); await Bun.sleep(5000)`,
      "the editor was ended by SIGTERM",
      notOnWindows("it has no signals"),
    ],
    [`change(/.*/s, "")`, "the file is empty"],
    [`append("hunter2")`, "line 9: not a KEY=value line"],
  ]) {
    where(`changes nothing after: ${source}`, async () => {
      using m = await withEditor(source);
      expect(await m.fails("edit dev")).toContain(message);
      expect([(await m.realm("dev")).A, m.privateDirectories()]).toEqual(["1", []]);
    });
  }

  test("an editor that is not installed gets a hint", async () => {
    using m = new Machine({ EDITOR: "no-such-editor -w" });
    expect(await m.fails("edit dev")).toMatch(/envy: nothing was changed: .*\nhint: set EDITOR/);
  });

  windows("EDITOR may be a path with spaces: bare, or in either kind of quotes", async () => {
    using m = await withEditor(`change(/^ARGS=.*/m, ""); append("ARGS=" + process.argv.slice(2, -1).join())`);
    const path = m.write("Program Files (x86)/My Editor/ed.cmd", "@bun editor.js %*\r\n");
    for (const [EDITOR, ARGS] of [
      [path, ""],
      [`${path} -a`, "-a"],
      [`"${path}" -b`, "-b"],
      [`'${path.replaceAll("\\", "/").slice(0, -".cmd".length)}' -c 'd e'`, "-c,d e"],
    ]) {
      await m.ok("edit dev", { env: { EDITOR } });
      expect(await m.ok("get -n dev/ARGS")).toBe(ARGS);
    }
  });

  test("keeps someone else's change to another key, and refuses one to the same key", async () => {
    using m = await withEditor(`Bun.spawnSync(["envy", "add", "dev", process.env.THEIRS]); change(/^A=/m, "A=9")`);
    await m.ok("edit dev", { env: { THEIRS: "B=theirs" } });
    expect(await m.fails("edit dev", { env: { THEIRS: "A=theirs" } })).toContain(
      "changed by someone else meanwhile: A",
    );
    expect(await m.realm("dev")).toMatchObject({ A: "theirs", B: "theirs" });
  });

  test("offers the editor again, with the typing still there", async () => {
    using m = await withEditor(
      `if (fs.existsSync("again")) change('C="typed', "C=typed"); else { fs.writeFileSync("again", ""); append('C="typed') }`,
    );
    const t = new Terminal(m, [ENVY, "edit", "dev"]);
    await t.sees("C: the quote is never closed");
    await t.answer("Edit again? [Y/n] ", "");
    expect([await t.status, (await m.realm("dev")).C]).toEqual([0, "typed"]);
  });

  test("Ctrl-C at that question removes the file", async () => {
    using m = await withEditor(`append("bad")`);
    const t = new Terminal(m, [ENVY, "edit", "dev"]);
    await t.sees("Edit again?");
    // Wine closes a pseudo-console at Ctrl-C. At a prompt, Ctrl-\ does the same as that key.
    t.type(WINE ? "\x1c" : CTRL_C);
    expect([await t.status, m.privateDirectories()]).toEqual([WINDOWS ? 130 : "SIGINT", []]);
  });

  test("can replace a damaged value, and refuses a key for a realm", async () => {
    using m = await withEditor(`append("A=mended")`);
    m.sql("UPDATE variables SET size = 0 WHERE key = 'A'");
    expect((await m.envy("edit dev")).stderr).toContain("dev/A: damaged");
    expect((await m.realm("dev")).A).toBe("mended");
    for (const args of ["edit dev/A", "copy dev dev/A"]) expect(await m.fails(args)).toContain("a realm is needed");
  });

  test("VISUAL wins, gets no passphrase, and can start a realm, also one named as a device", async () => {
    using m = new Machine({ EDITOR: "false", VISUAL: "bun visual.js", ENVY_PASSPHRASE: "pw" });
    m.script(`${TOOLS} append("A=" + (process.env.ENVY_PASSPHRASE ?? "unset"))`, "visual.js");
    await m.ok("edit con");
    expect(await m.realm("con")).toEqual({ A: "unset" });
  });
});
