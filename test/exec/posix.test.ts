/** What only POSIX has: descriptors, signals and process groups. */
import { describe, expect } from "bun:test";
import { join } from "node:path";
import { ENVY, isRunning, Machine, printed, ROOT, until } from "../support/machine";
import { linux, needs, posix as test } from "../support/needs";
import { withDev } from "./support";

/** Prints each signal that it gets, and stays. */
const REPORTER = `for (const s of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"]) process.on(s, () => console.log(s));
console.log("ready", process.pid); setInterval(() => {}, 1000)`;

describe("as under env", () => {
  for (const script of [
    `echo in | RUN sh -c 'cat; echo err >&2; exit 7'`,
    `RUN printf '[%s]' -h -- --help '' 'a b' --no-x '$HOME' é`,
    "RUN yes | head -1",
    "RUN sh -c 'echo out > /dev/stdout; echo err > /dev/stderr' 2>&1 | cat",
    "RUN diff <(echo a) <(echo b)",
    "echo three > f; RUN sh -c 'cat <&3; echo nine >&9' 3<f 9>g; cat g",
    "RUN ls /dev/fd 5</dev/null 20</dev/null",
    `printf 'echo no shebang "$@"' > s; chmod +x s; RUN ./s a; PATH=$PWD:$PATH RUN s b`,
    `RUN sh -c 'echo $0'`,
    `env -i HOME="$HOME" PATH="$PATH" a.b=1 10=x __proto__=p E= TZ=UTC HTTP_PROXY=p NODE_ENV=x RUN env | grep -v -e ^TOKEN= -e ^OTHER= | sort`,
  ]) {
    for (const options of ["", "--mask"]) {
      test(`${options} ${script}`, async () => {
        using m = await withDev();
        const expected = await m.sh(script.replaceAll("RUN", "env"));
        expect(expected.stdout).not.toBe("");
        expect(await m.sh(script.replaceAll("RUN", `envy exec ${options} dev`))).toEqual(expected);
      });
    }
  }

  for (const script of [
    "RUN printf %s $'caf\\xe9' $'\\xef\\xbf\\xbd' | od -An -tx1",
    "LEGACY=$'caf\\xe9' RUN printenv LEGACY 3</dev/null | od -An -tx1",
    "RUN grep -E 'Sig(Ign|Blk)' /proc/self/status",
    "nohup RUN grep -E 'Sig(Ign|Blk)' /proc/self/status",
    "RUN grep -E 'Sig(Ign|Blk)' /proc/self/status & wait",
    "echo 3 > f; nohup env a.b=1 RUN sh -c 'cat <&3; ls /proc/self/fd' 3<f",
    "nohup env a.b=1 RUN env | grep -v -e ^TOKEN= -e ^OTHER= | sort",
    "echo 'echo $1' > s; chmod +x s; nohup RUN ./s arg",
  ]) {
    linux(script, async () => {
      using m = await withDev();
      const expected = await m.sh(script.replaceAll("RUN", "env"));
      expect(expected.stdout).not.toBe("");
      expect(await m.sh(script.replaceAll("RUN", "envy exec dev"))).toEqual(expected);
    });
  }

  needs("make")("make's jobserver passes", async () => {
    using m = await withDev();
    m.write("Makefile", "all:\n\t+@envy exec dev make -s inner\ninner:\n\t@echo $(TOKEN)\n");
    expect(await m.sh("make -s -j2")).toEqual(printed("s3cret-token\n"));
  });

  test("a pipe that the child closes is closed", async () => {
    using m = await withDev();
    const child = "exec >&-; until [ -e eof ]; do sleep 0.02; done";
    expect(await m.sh(`envy exec dev sh -c '${child}' | { cat; touch eof; }`)).toEqual(printed(""));
  });

  linux("Node's IPC variable passes", async () => {
    using m = await withDev();
    expect(await m.sh("NODE_CHANNEL_FD=3 envy exec dev printenv NODE_CHANNEL_FD 3</dev/null")).toEqual(printed("3\n"));
  });

  test("127 and 126, and the command is looked up on the child's PATH", async () => {
    using m = await withDev();
    m.write("bin/plain", "#!/bin/sh\n");
    m.write("bin/tool", "#!/bin/sh\necho tool\n", 0o755);
    m.write("bin/orphan", "#!/no/such/interpreter\n", 0o755);
    await m.put("own", { PATH: m.path("bin") });
    expect(await m.ok("exec own -- tool")).toBe("tool\n");
    for (const command of ["plain", "bin/plain", "./bin"]) await m.fails(`exec own ${command}`, { status: 126 });
    expect(await m.fails("exec own orphan", { status: 127 })).toContain("its interpreter");
    expect((await m.sh("nohup envy exec own orphan")).status).toBe(127);
  });

  linux("a variable that the OS cannot pass is refused by name", async () => {
    using m = await withDev();
    await m.put("odd", { NUL: "hunter\0two", BIG: "x".repeat(128 * 1024), FITS: "x".repeat(128 * 1024 - 6) });
    for (const key of ["NUL", "BIG"]) {
      expect(await m.fails(`exec odd/${key} true`)).toMatch(
        new RegExp(`^envy: ${key}: cannot go.*\nhint: .* --file ${key}\n$`),
      );
    }
    await m.ok("exec --file NUL --file BIG odd true");
    await m.put("many", Object.fromEntries(Array.from({ length: 70 }, (_, i) => [`K${i}`, "x".repeat(100_000)])));
    expect(await m.fails("exec many true", { status: 126 })).toContain("larger than the OS allows");
  });
});

describe("signals", () => {
  for (const options of [[], ["--mask"]]) {
    test(`${options} each reaches the child once, sent to envy or to its group`, async () => {
      using m = await withDev();
      const run = m.start([ENVY, "exec", ...options, "dev", "bun", "-e", REPORTER]);
      await run.sees("\n");
      let expected = run.output;
      for (const target of [run.pid, -run.pid, run.pid]) {
        for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"]) {
          process.kill(target, signal);
          expected += `${signal}\n`;
          await run.sees(expected);
          await Bun.sleep(30);
        }
      }
      expect(run.output).toBe(expected);
    });
  }

  test("a child in a group of its own still gets a signal sent to envy's", async () => {
    using m = await withDev();
    const run = m.start([ENVY, "exec", "dev", "perl", "-e", '$|=1; setpgrp; print "ready\n"; sleep 30']);
    await run.sees("ready");
    process.kill(-run.pid, "SIGTERM");
    expect((await run.done).status).toBe("SIGTERM");
  });

  test("a signal at any moment of start-up leaves no orphan and no file", async () => {
    using m = await withDev();
    for (let delay = 0; delay < 70; delay += 2) {
      const run = m.start([ENVY, "exec", "--file", "TOKEN", "dev", "sleep", "1000"]);
      await Bun.sleep(delay);
      run.kill("SIGTERM");
      // An orphan would hold the pipes open.
      expect(await run.done).toEqual({ status: "SIGTERM", stdout: "", stderr: "" });
    }
    expect(m.privateDirectories()).toEqual([]);
  });

  test("envy waits for the child's clean-up", async () => {
    using m = await withDev();
    const run = m.start([
      ENVY,
      "exec",
      "dev",
      "sh",
      "-c",
      "trap 'sleep 3.5; echo tidy; exit 9' TERM; echo ready; while :; do sleep 0.05; done",
    ]);
    await run.sees("ready");
    run.kill("SIGTERM");
    expect(await run.done).toEqual({ status: 9, stdout: "ready\ntidy\n", stderr: "" });
  });

  for (const signal of ["INT", "TERM", "KILL", "SEGV", "ABRT", "PIPE", "USR1"]) {
    test(`envy ends by the child's SIG${signal}, silently`, async () => {
      using m = await withDev();
      expect(await m.envy(["exec", "dev", "sh", "-c", `ulimit -c 0; kill -${signal} $$`])).toEqual({
        status: `SIG${signal}`,
        stdout: "",
        stderr: "",
      });
    });
  }

  test("kill -9 of envy kills the child", async () => {
    using m = await withDev();
    const run = m.start([ENVY, "exec", "dev", "bun", "-e", REPORTER]);
    await run.sees("\n");
    // envy has answered a signal, so it is past its start.
    await Bun.sleep(50);
    run.kill("SIGUSR1");
    await run.sees("SIGUSR1");
    run.kill("SIGKILL");
    await run.done;
    await until(() => !isRunning(run.output.match(/\d+/)[0]));
    expect(run.output).toMatch(/^ready \d+\nSIGUSR1\n$/);
  });

  test("under nohup a hang-up ends neither", async () => {
    using m = await withDev();
    const run = m.start(["nohup", ENVY, "exec", "dev", "sh", "-c", "echo ready; sleep 0.4; echo $TOKEN"]);
    await run.sees("ready");
    process.kill(run.pid, "SIGHUP");
    process.kill(-run.pid, "SIGHUP");
    expect(await run.done).toEqual(printed("ready\ns3cret-token\n"));
  });

  needs("namespaces")("as PID 1 it relays, reaps orphans and exits 128+n", async () => {
    using m = await withDev();
    m.write("child", "(sleep 0.05 &); sleep 1.2; ps -eo state | grep -c Z; kill -TERM 1; exec sleep 30");
    expect(await m.sh("unshare -rpf --mount-proc envy exec dev sh child")).toEqual({
      status: 143,
      stdout: "0\n",
      stderr: "",
    });
  });

  test("the demo's child", async () => {
    using m = new Machine();
    await m.ok("add top a=b");
    const run = m.start([ENVY, "exec", "top", "bun", join(ROOT, "test/hack/child.ts")]);
    await run.sees("waiting");
    run.kill("SIGINT");
    expect(await run.done).toEqual(printed("a: b\nchild waiting ...\nchild got SIGINT\n"));
  });
});

describe("--mask on pipes", () => {
  test("what a daemon prints just after the child has ended is passed on", async () => {
    using m = await withDev();
    const script = "(sleep 0.2; echo $TOKEN; exec sleep 100) & echo $! > pid";
    expect(await m.envy(["exec", "--mask", "dev", "sh", "-c", script])).toEqual(printed("***\n"));
    process.kill(Number(m.read("pid")));
  });

  test("a stalled reader does not stop a signal", async () => {
    using m = await withDev();
    const script = "mkfifo f; exec 3<>f; envy exec --mask dev yes >f & sleep 0.5; kill $!; wait $!";
    expect((await m.sh(script)).status).toBe(143);
  });

  linux("a full disk is an error", async () => {
    using m = await withDev();
    expect(await m.sh("envy exec --mask dev echo hi > /dev/full")).toMatchObject({
      status: 255,
      stderr: expect.stringContaining("no space left"),
    });
  });
});
