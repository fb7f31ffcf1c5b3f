/** install.sh, against a server on loopback. The archive holds a stand-in; archives.check.ts installs the real one. */
import { expect, test as plain } from "bun:test";
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { homeOf, TAG } from "../../.ci/release/home";
import { renderInstaller } from "../../.ci/release/installer";
import { Machine, until } from "../support/machine";
import { needs } from "../support/needs";

const test = needs("bash", "curl");
const TARGETS = ["linux-x64", "linux-arm64", "linux-x64-musl", "darwin-x64", "darwin-arm64"];
const INSTALLED = [
  "bin/envy",
  "share/bash-completion/completions/envy",
  "share/fish/vendor_completions.d/envy.fish",
  "share/man/man1/envy.1",
  "share/zsh/site-functions/_envy",
];

/** A machine with a release on a server. `m.send` turns an archive into the bytes of the answer. */
async function withRelease(program = "echo $target") {
  const m = new Machine();
  m.write("tools/uname", '#!/bin/sh\n[ "$1" = -s ] && echo "${SYSTEM:-Linux}" || echo "${CPU:-x86_64}"', 0o755);
  m.write("tools/ldd", '#!/bin/sh\necho "${LIBC:-libc.so.6}"', 0o755);
  m.write("tools/sysctl", '#!/bin/sh\necho "${APPLE_SILICON:-0}"', 0o755);
  const { stdout: sums } = await m.sh(`mkdir release; cd release; for target in ${TARGETS.join(" ")}; do
    name=envy-${TAG}-$target; mkdir -p $name/completions; touch $name/{envy.1,completions/{envy.bash,_envy,envy.fish}}
    printf '#!/bin/sh\\n%s\\n' "${program}" > $name/envy; chmod +x $name/envy; tar czf $name.tar.gz $name
  done; $(command -v sha256sum || echo shasum -a 256) *.tar.gz`);
  const whole = (bytes, length = bytes.length) => [`HTTP/1.1 200 OK\r\nContent-Length: ${length}\r\n\r\n`, bytes];
  Object.assign(m, { sums, whole, send: whole });
  const data = (socket, request) => {
    const name = new RegExp(`^GET /Owner/envy/releases/download/${TAG}/(\\S+)`).exec(request.toString())[1];
    const pieces = m.send(readFileSync(m.path(`release/${name}`)));
    if (pieces) socket.end(Buffer.concat(pieces.map((piece) => Buffer.from(piece))));
  };
  const server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data } });
  m.script = renderInstaller(homeOf(`http://127.0.0.1:${server.port}/Owner/envy`), sums);
  m.install = (env, shell = ["/bin/sh"]) => m.start(shell, { stdin: m.script, env });
  m.under = (name) =>
    m
      .files()
      .flatMap((file) => file.split(`${m.path(name)}/`).slice(1))
      .sort();
  const dispose = m[Symbol.dispose].bind(m);
  m[Symbol.dispose] = () => [server.stop(true), dispose()];
  return m;
}

const refused = (why) => ({ status: 1, stdout: "", stderr: expect.stringMatching(why) });

plain("the scope and the address follow from the repository", () => {
  const { scope, downloads } = homeOf("https://example.invalid/Owner/envy");
  expect([scope, downloads]).toEqual(["@owner", `https://example.invalid/Owner/envy/releases/download/${TAG}`]);
  expect(() => homeOf("https://example.invalid/o/envy'; echo '")).toThrow("ENVY_REPOSITORY");
});

test("it picks the platform, and installs the executable, the man page and the completions", async () => {
  using m = await withRelease();
  for (const [target, env] of [
    ["linux-x64", {}],
    ["linux-arm64", { CPU: "aarch64" }],
    ["linux-x64-musl", { LIBC: "/lib/ld-musl-x86_64.so.1" }],
    ["darwin-x64", { SYSTEM: "Darwin" }],
    ["darwin-arm64", { SYSTEM: "Darwin", APPLE_SILICON: "1" }],
  ]) {
    const stdout = `installed envy ${target} as ${m.path(".local/bin/envy")}\n`;
    expect(await m.install(env).done).toEqual({ status: 0, stdout, stderr: expect.stringMatching(/^hint: .*PATH/) });
  }
  expect([m.under(".local"), readdirSync(m.path("tmp"))]).toEqual([INSTALLED, []]);
  expect(await m.install({ CPU: "riscv64" }).done).toEqual(refused(/no archive for linux-riscv64/));
});

needs("linux", "busybox")("busybox alone is enough, and PREFIX may have a space", async () => {
  using m = await withRelease();
  for (const tool of "sh wget sha256sum tar gzip sed cut grep cp mv rm rmdir mkdir mktemp dirname".split(" ")) {
    symlinkSync(Bun.which("busybox"), m.path(`tools/${tool}`));
  }
  const env = { PREFIX: m.path("my tools"), PATH: `${m.path("my tools/bin")}:${m.path("tools")}` };
  expect(await m.install(env, [m.path("tools/sh")]).done).toMatchObject({ status: 0, stderr: "" });
  expect(m.under("my tools")).toEqual(INSTALLED);
});

test("a download that is cut, wrong or missing leaves the installed envy as it was", async () => {
  using m = await withRelease();
  m.write(".local/bin/envy", "earlier");
  const other = readFileSync(m.path(`release/envy-${TAG}-linux-arm64.tar.gz`));
  for (const [send, why] of [
    [(bytes) => m.whole(bytes.subarray(0, 100), bytes.length), /cannot download/],
    [(bytes) => m.whole(bytes.subarray(0, 100)), /wrong checksum/],
    [() => m.whole(other), /wrong checksum/],
    [() => ["HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n"], /cannot download/],
  ]) {
    m.send = send;
    expect(await m.install().done).toEqual(refused(why));
    expect([m.under(".local"), m.read(".local/bin/envy"), m.under("tmp")]).toEqual([["bin/envy"], "earlier", []]);
  }
});

test("an executable that does not start, or a place that cannot be written, leaves nothing", async () => {
  using m = await withRelease("exit 1");
  expect([await m.install().done, existsSync(m.path(".local"))]).toEqual([refused(/does not start/), false]);
  m.write(".local/bin", "a file");
  expect([await m.install().done, readdirSync(m.path(".local"))]).toEqual([refused(/cannot create .*bin/), ["bin"]]);
});

test("an interrupted download, or a script that was cut, leaves nothing", async () => {
  using m = await withRelease();
  let asked = false;
  m.send = () => {
    asked = true;
  };
  const started = m.install();
  await until(() => asked);
  process.kill(-started.pid, "SIGINT");
  expect((await started.done).status).toBe(1);
  m.send = m.whole;
  m.script = m.script.slice(0, m.script.indexOf('  echo "installed'));
  expect((await m.install().done).status).not.toBe(0);
  expect([existsSync(m.path(".local")), readdirSync(m.path("tmp"))]).toEqual([false, []]);
});

test("made without an address, it asks for the directory of the archives", async () => {
  using m = await withRelease();
  m.script = renderInstaller(homeOf(undefined), m.sums);
  expect(await m.install().done).toEqual(refused(/hint: set ENVY_DOWNLOADS/));
  expect([(await m.install({ ENVY_DOWNLOADS: "release" }).done).status, m.under(".local")]).toEqual([0, INSTALLED]);
});
