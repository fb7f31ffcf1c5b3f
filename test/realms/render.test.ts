import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { Machine } from "../support/machine";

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

  test("the url filter leaves only what RFC 3986 calls unreserved", async () => {
    using m = new Machine();
    await m.put("dev", { A: "a!'()*~-._é" });
    expect(await m.ok("render -", { stdin: "{{ envy:dev/A | url }}" })).toBe("a%21%27%28%29%2A~-._%C3%A9");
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

  test("refuses a result that is too large before it builds it", async () => {
    using m = new Machine();
    await m.put("dev", { A: "x".repeat(4 * 2 ** 20) });
    expect(await m.fails("render - out", { stdin: "{{ envy:dev/A | json }}\n".repeat(1000) })).toBe(
      "envy: stdin: line 32: takes the result past 128 MiB\n",
    );
    expect(existsSync(m.path("out"))).toBe(false);
  });
});
