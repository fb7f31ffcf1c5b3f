// `make release-test`: what `make release` has built on Linux x64, run as far as Linux can run it.
import { expect } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { signAdHoc } from "../../.ci/release/sign-macos";
import { Machine, printed, ROOT } from "../support/machine";
import { needs } from "../support/needs";

const RELEASE = join(ROOT, "dist/release");
const ADDONS = join(ROOT, "node_modules/keytar/prebuilds");
const TARGETS = {
  "linux-x64": "linux-x64",
  "linux-arm64": "linux-arm64",
  "linux-x64-musl": "linuxmusl-x64",
  "linux-arm64-musl": "linuxmusl-arm64",
  "darwin-x64": "darwin-x64",
  "darwin-arm64": "darwin-arm64",
  "windows-x64": "win32-x64",
};
const JOB =
  "envy add dev TOKEN=s3cret-token; envy exec dev printenv TOKEN; envy exec --mask dev printenv TOKEN; envy key rotate; envy get dev";
const JOB_OUTPUT = 's3cret-token\n***\n{"TOKEN":"s3cret-token"}\n';

async function unpacked(target) {
  const m = new Machine();
  const archive = readdirSync(RELEASE).find((name) => new RegExp(`-${target}\\.(tar\\.gz|zip)$`).test(name));
  expect(
    await m.sh(`${archive.endsWith("zip") ? "unzip -q" : "tar xzf"} '${join(RELEASE, archive)}' && mv envy-* app`),
  ).toEqual(printed(""));
  return m;
}

needs("sha256sum")("the checksums cover every archive", () => {
  const { stdout, success } = Bun.spawnSync(["sha256sum", "-c", "SHA256SUMS"], { cwd: RELEASE });
  expect([success, stdout.toString().match(/: OK$/gm).length]).toEqual([true, Object.keys(TARGETS).length]);
});

for (const [target, addon] of Object.entries(TARGETS)) {
  needs("unzip")(`${target} has its own addon and no other, and the documents`, async () => {
    using m = await unpacked(target);
    const name = target.startsWith("windows") ? "envy.exe" : "envy";
    expect(readdirSync(m.path("app")).sort()).toEqual(
      ["LICENSE", "README.md", "THIRD-PARTY-LICENSES", "completions", "docs", name, "envy.1"].sort(),
    );
    const executable = readFileSync(m.path(`app/${name}`));
    const bytesOf = (name) => readFileSync(join(ADDONS, name, "keytar.node"));
    // By content, because keytar's two musl addons are one file.
    for (const other of Object.values(TARGETS)) {
      expect([other, executable.includes(bytesOf(other))]).toEqual([other, bytesOf(other).equals(bytesOf(addon))]);
    }
  });
}

/** What macOS checks of an executable's signature. */
function signatureOf(file) {
  const commands = [];
  for (let at = 32; commands.length < file.readUInt32LE(16); at += file.readUInt32LE(at + 4)) {
    commands.push(file.subarray(at, at + file.readUInt32LE(at + 4)));
  }
  const place = commands.find((command) => command.readUInt32LE(0) === 0x1d);
  const lastSegment = commands.findLast((command) => command.readUInt32LE(0) === 0x19);
  const [memorySize, offset, size] = [32, 40, 48].map((at) => Number(lastSegment.readBigUInt64LE(at)));
  const code = file.subarray(0, place.readUInt32LE(8));
  const directory = file.subarray(code.length + file.readUInt32BE(code.length + 16));
  const pageBytes = 2 ** directory[39];
  const isWrong = (page) => {
    const hash = directory.subarray(directory.readUInt32BE(16) + 32 * page).toString("hex", 0, 32);
    return hash !== Bun.SHA256.hash(code.subarray(page * pageBytes, (page + 1) * pageBytes), "hex");
  };
  const pages = Array.from({ length: Math.ceil(code.length / pageBytes) }, (_, page) => page);
  return {
    isAdHoc: (directory.readUInt32BE(12) & 2) !== 0,
    coversAll: directory.readUInt32BE(28) === pages.length && directory.readUInt32BE(32) === code.length,
    endsTheFile: code.length + place.readUInt32LE(12) === file.length,
    isInLastSegment: offset + size === file.length && memorySize >= size,
    wrongPages: pages.filter(isWrong).length,
  };
}

for (const target of ["darwin-x64", "darwin-arm64"]) {
  needs("tar")(`${target} is signed ad hoc, and the hash of every page matches`, async () => {
    using m = await unpacked(target);
    expect(signatureOf(readFileSync(m.path("app/envy")))).toEqual({
      isAdHoc: true,
      coversAll: true,
      endsTheFile: true,
      isInLastSegment: true,
      wrongPages: 0,
    });
  });
}

needs("tar")("the signer of the x64 build gives the arm64 build the very signature that Bun gave it", async () => {
  using m = await unpacked("darwin-arm64");
  const byBun = readFileSync(m.path("app/envy"));
  signAdHoc(m.write("resigned", Buffer.from(byBun).fill(0, byBun.length - 1000)));
  expect(readFileSync(m.path("resigned")).equals(byBun)).toBe(true);
});

needs("man")("install.sh installs the real archive from a server, and man finds its page", async () => {
  using m = new Machine();
  const serve = ({ url }) => new Response(Bun.file(join(RELEASE, new URL(url).pathname)));
  using server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: serve });
  const env = { ENVY_DOWNLOADS: server.url.origin, PATH: `${m.path(".local/bin")}:/usr/bin:/bin` };
  const install = 'set -e; curl -fsS "$ENVY_DOWNLOADS/install.sh" | sh >/dev/null; man -w envy';
  expect(await m.sh(`${install}; ${JOB}`, { env })).toMatchObject({
    status: 0,
    stdout: `${m.path(".local/share/man/man1/envy.1")}\n${JOB_OUTPUT}`,
  });
});

needs("man")("the man page renders without warnings", async () => {
  using m = await unpacked("linux-x64");
  expect(await m.sh("man --warnings -l app/envy.1")).toEqual(
    printed(expect.stringContaining("envy key rotate [--passphrase-file FILE]")),
  );
});

needs("namespaces")("x64 runs in a root that has only the C library: no Bun, Node, libsecret or shell", async () => {
  using m = await unpacked("linux-x64");
  m.write(
    "isolate",
    `set -e; mkdir -p root/bin root/proc root/dev root/tmp root/empty; cp app/envy /usr/bin/printenv root/bin
    cp -L --parents $(ldd app/envy | grep -o '/[^ ]*') root; mount -t proc none root/proc; mount --rbind /dev root/dev
    envy() { env -i HOME=/tmp PATH=/bin $(command -v unshare) -R root -w /empty envy "$@"; }; ${JOB}`,
  );
  expect(await m.sh("unshare -rmpf bash isolate")).toEqual({
    status: 0,
    stdout: JOB_OUTPUT,
    stderr: expect.stringContaining("no keychain service here"),
  });
});

for (const [name, target, emulator] of [
  ["arm64 runs under qemu", "linux-arm64", "qemu-aarch64 -L /usr/aarch64-linux-gnu"],
  ["x64 runs on an older processor than the builder's", "linux-x64", "qemu-x86_64 -cpu Nehalem"],
]) {
  needs(emulator.split(" ")[0])(name, async () => {
    using m = await unpacked(target);
    expect(await m.sh(`set -e; envy() { ${emulator} app/envy "$@"; }; ${JOB}`)).toEqual({
      status: 0,
      stdout: JOB_OUTPUT,
      stderr: expect.stringMatching(/^envy: earlier copies of the store stop opening .*\n$/),
    });
  });
}
