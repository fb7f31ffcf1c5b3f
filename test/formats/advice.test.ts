import { expect, test } from "bun:test";
import { parseJson } from "../../src/formats/json";
import { Workshop } from "../project/support";
import { succeeds } from "../support/results";

test("init advises --encoding only through import, which has it", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": Buffer.from("A=caf\xe9\n", "latin1") });
  expect(await m.fails("init")).toEndWith("hint: save the file as UTF-8\n");
  expect(await m.fails("import dev .env")).toContain("--encoding windows-1252");
});

test("init names the command that has --format, in an error too", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\nA+=2\n" });
  expect(await m.fails("init")).toEndWith("hint: use `envy import --format shell`\n");
});

test("check and the library, which have no flags for reading, advise none", async () => {
  using m = new Workshop();
  m.project("shop", { ".env": "A=1\n", ".env.example": "A=\nA+=\n" });
  await succeeds(m, "init");
  expect(await m.fails("check")).toEndWith("hint: write it as KEY=value\n");
  expect(() => parseJson("{'a':1}")).toThrow(expect.objectContaining({ hint: "use double quotes" }));
});

test("edit advises no flag", async () => {
  using m = new Workshop({ EDITOR: "bun editor.js" });
  m.script(`require("fs").appendFileSync(process.argv.at(-1), "B=$A\\nC=~/x\\n")`, "editor.js");
  await m.put("dev", { A: "1" });
  const { stderr } = await succeeds(m, "edit dev");
  expect(stderr).toContain("C: ~ is kept as text; write the path in full\n");
  expect(stderr).not.toContain("--");
});
