import { expect, test } from "bun:test";
import { privateKey } from "../match/support";
import { Machine, printed } from "../support/machine";
import { needs } from "../support/needs";

const TOKEN = "tok_9fK2/xQ7+Lm";
const PEM = "-----BEGIN KEY-----\nMIIEvQIBADANBg\n-----END KEY-----\n";
const found = (...lines) => ({ status: 1, stdout: `${lines.join("\n")}\n`, stderr: "" });

async function withSecrets() {
  const m = new Machine();
  await m.put("dev", { TOKEN, PEM, HOST: "localhost", MODE: "production" });
  return m;
}

test("finds stored values in every form, by line, and not settings", async () => {
  using m = await withSecrets();
  await m.put("ci", { SAME: TOKEN });
  m.write(
    "app",
    `localhost production\n${TOKEN} ${TOKEN}\nBasic ${btoa(`user:${TOKEN}`)}\n?t=${encodeURIComponent(TOKEN)}\n${JSON.stringify(PEM)}\n${PEM}`,
  );
  m.write("utf16", Buffer.from(`\ufeff\r\n${TOKEN}`, "utf16le"));
  m.write("straddles", `${"\n".repeat(256 * 1024 - 5)}${TOKEN}`);
  expect(await m.envy("scan --realm dev app utf16 straddles")).toEqual(
    found(
      "app:2: dev/TOKEN",
      "app:3: dev/TOKEN",
      "app:4: dev/TOKEN",
      "app:5: dev/PEM",
      "app:6: dev/PEM",
      "utf16:2: dev/TOKEN",
      "straddles:262140: dev/TOKEN",
    ),
  );
  expect(await m.envy("scan -", { stdin: TOKEN })).toEqual(found("-:1: ci/SAME", "-:1: dev/TOKEN"));
  expect(await m.envy("scan -", { stdin: "localhost" })).toEqual(printed(""));
  expect(await m.envy("scan --all -", { stdin: "localhost" })).toEqual(found("-:1: dev/HOST"));
  expect(await m.fails("scan missing")).toContain("cannot read missing");
  await m.fails("scan --realm nope");
});

needs("git")("in a repository it skips ignored files, and --staged reads the index", async () => {
  using m = await withSecrets();
  for (const name of ["ignored", "sub/new file", "staged", "inner/leak"]) m.write(`repo/${name}`, `\n${TOKEN}\n`);
  m.write("repo/.gitignore", "ignored\n");
  m.write("repo/empty", "");
  m.write("repo/large", `${"x\n".repeat(200_000)}${TOKEN}`);
  await m.sh(
    "cd repo; git init -q; git init -q inner; git add .gitignore empty large staged; echo clean > staged; rm large; mkfifo fifo; ln -s . loop",
  );
  expect(await m.sh("cd repo; envy scan")).toEqual(found("inner/leak:2: dev/TOKEN", "sub/new file:2: dev/TOKEN"));
  expect(await m.sh("cd repo; envy scan ignored")).toEqual(found("ignored:2: dev/TOKEN"));
  m.write("repo/sub/ignored/deep/built", TOKEN);
  expect(await m.sh("cd repo; envy scan sub/ignored/deep")).toEqual(found("sub/ignored/deep/built:1: dev/TOKEN"));
  expect(await m.sh("cd repo; envy scan sub")).toEqual(found("sub/new file:2: dev/TOKEN"));
  expect(await m.sh("cd repo/sub; envy scan --staged")).toEqual(
    found("large:200001: dev/TOKEN", "staged:2: dev/TOKEN"),
  );
  expect(await m.sh("cd repo; git add large staged; envy scan --staged")).toEqual(printed(""));
});

needs("git")("--ignored finds what stays behind, across repositories, and reads no dependencies", async () => {
  using m = await withSecrets();
  const leftBehind = ["notes/.env", "old/.env", "shop/.env.bak", "shop/.next/standalone/.env", "shop/vendor/tracked"];
  const dependencies = ["notes/node_modules/a", "shop/node_modules/a/b", "shop/.next/standalone/node_modules/a"];
  for (const name of [...leftBehind, ...dependencies, "shop/env/pyvenv.cfg", "shop/target/CACHEDIR.TAG"]) {
    m.write(`code/${name}`, TOKEN);
  }
  for (const name of ["old", "shop"]) m.write(`code/${name}/.gitignore`, ".env*\n.next\nnode_modules\nenv\ntarget\n");
  await m.sh("cd code; git init -q old; git init -q shop; git -C shop add .");
  const finds = (...names) => found(...names.map((name) => `code/${name}:1: dev/TOKEN`));
  expect(await m.envy("scan code/old code/shop")).toEqual(finds("shop/vendor/tracked"));
  expect(await m.envy("scan --ignored code")).toEqual(finds(...leftBehind));
  expect(await m.envy("scan --ignored code/old")).toEqual(finds("old/.env"));
  expect(await m.envy("scan --ignored code/shop/node_modules")).toEqual(finds("shop/node_modules/a/b"));
  expect(await m.fails("scan --ignored --staged", { status: 1 })).toContain("not both");
});

needs("git")("--staged needs no flag of git 2.28, and reads the whole index despite diff.relative", async () => {
  using m = await withSecrets();
  m.write("repo/staged", TOKEN);
  m.write("tools/git", `#!/bin/sh\ncase "$*" in *--no-relative*) exit 129; esac\nexec ${Bun.which("git")} "$@"`, 0o755);
  const script =
    "cd repo; git init -q; git add .; git config diff.relative true; mkdir sub; cd sub; envy scan --staged";
  expect(await m.sh(script)).toEqual(found("staged:1: dev/TOKEN"));
});

needs("git")("when git refuses --staged, its own reason is given", async () => {
  using m = await withSecrets();
  const refusal = (options) => m.fails("scan --staged", options);
  expect(await refusal()).toStartWith("envy: --staged: git: not a git repository");
  expect(await refusal({ env: { PATH: m.path("tools") } })).toContain("git is not installed");
  await m.sh("git init -q");
  const foreign = { env: { GIT_TEST_ASSUME_DIFFERENT_OWNER: "1" } };
  const [, advice] = (await refusal(foreign)).match(/dubious ownership.*\nhint: .*(git config .*)\n$/);
  const job = (GITHUB_WORKSPACE) => ({ env: { ...foreign.env, GITHUB_ACTIONS: "true", GITHUB_WORKSPACE } });
  expect(await m.ok("scan --staged", job(m.home))).toBe("");
  expect(await refusal(job(m.path("another")))).toContain("dubious ownership");
  await m.sh(advice);
  expect(await m.ok("scan --staged", foreign)).toBe("");
  m.write(".git/index", "damaged");
  expect(await refusal()).toMatch(/^envy: --staged: git: .*index file/);
});

needs("bash")("a secret in a file's name is not printed, and a name that cannot be opened is reported", async () => {
  using m = await withSecrets();
  m.write(`plain/${TOKEN}`, TOKEN);
  expect(await m.envy("scan plain")).toEqual(found("plain/***:1: dev/TOKEN"));
  if (process.platform !== "linux") return;
  expect((await m.sh("mkdir odd; touch odd/$'\\xff'; envy scan odd; s=$?; rm -r odd; exit $s")).status).toBe(255);
});

test("a damaged value does not stop the search for the others", async () => {
  using m = await withSecrets();
  m.sql("UPDATE variables SET size = 0 WHERE key = 'PEM'");
  expect(await m.envy("scan -", { stdin: TOKEN })).toEqual({
    ...found("-:1: dev/TOKEN"),
    stderr: expect.stringContaining("dev/PEM: damaged"),
  });
});

needs("git")("an indented key is one find, and another key of its kind is none", async () => {
  using m = new Machine();
  const [key, other] = [privateKey(), privateKey()];
  await m.put("dev", { KEY: key, DB: "postgres://app:sw%40rdfish@db/app" });
  m.write("repo/values.yaml", `tls:\n  key: |\n${key.replace(/^/gm, "    ")}`);
  m.write("repo/other.pem", other);
  m.write("repo/pass", "a: sw@rdfish\nb: sw@rdfish");
  m.write("repo/straddles", `${"\n".repeat(256 * 1024 - 150)}${key}`);
  m.write("repo/unended", key.split("\n").slice(0, 2).join("\n"));
  const expected = found(
    "pass:1: dev/DB",
    "pass:2: dev/DB",
    "straddles:261995: dev/KEY",
    "unended:2: dev/KEY",
    "values.yaml:4: dev/KEY",
  );
  expect(await m.sh("cd repo; git init -q; git add .; envy scan --staged")).toEqual(expected);
  expect(await m.sh("cd repo; envy scan")).toEqual(expected);
  expect(await m.sh("cd repo; envy scan unended")).toEqual(found("unended:2: dev/KEY"));
});
