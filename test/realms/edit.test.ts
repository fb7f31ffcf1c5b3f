import { describe, expect } from "bun:test";
import { readdirSync } from "node:fs";
import { ENVY, Machine } from "../support/machine";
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
