import { describe, expect } from "bun:test";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { ENVY, isRunning, Machine, printed, ROOT, until } from "../support/machine";
import { linux, needs, posix as test } from "../support/needs";

async function withDev(env) {
  const m = new Machine(env);
  await m.ok("add dev TOKEN=s3cret-token OTHER=2");
  return m;
}

/** Prints each signal that it gets, and stays. */
const REPORTER = `for (const s of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"]) process.on(s, () => console.log(s));
console.log("ready", process.pid); setInterval(() => {}, 1000)`;

describe("as under env", () => {
  for (const script of [
    `echo in | RUN sh -c 'cat; echo err >&2; exit 7'`,
    `RUN printf '[%s]' -h -- --help '' 'a b' --no-x '$HOME' é`,
    "RUN yes | head -1",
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
    expect(await m.fails("exec dev nope", { status: 127 })).toBe("envy: nope: command not found\n");
    for (const misplaced of [
      "KEY=hunter2",
      "curl -u hunter2",
      "hunter2+Ab3/xY9zQw==",
      "sk_hunter2Ab3xY9zQw8Er7Ty6Ui5",
    ]) {
      expect(await m.fails(["exec", "dev", misplaced], { status: 127 })).not.toContain("hunter2");
    }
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
    expect(readdirSync(m.path("run"))).toEqual([]);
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

describe("options", () => {
  test("layers: the later wins, and a missing one stops the run", async () => {
    using m = await withDev({ TOKEN: "inherited", A: "inherited" });
    await m.ok("add base A=base TOKEN=base");
    await m.ok("add ci OTHER=ci A=ci");
    expect(await m.ok("exec base,dev,ci/OTHER printenv A TOKEN OTHER")).toStartWith("base\n");
    expect(await m.ok(["exec", "base,dev,ci/OTHER", "sh", "-c", "echo $A $TOKEN $OTHER"])).toBe(
      "base s3cret-token ci\n",
    );
    for (const layers of ["dev,nope", "dev,ci/NOPE", "dev,"]) await m.fails(`exec ${layers} echo ran`);
  });

  test("--clean keeps only the basics, and the passphrase never passes", async () => {
    using m = await withDev({ STRAY: "1", LC_TIME: "C", ENVY_PASSPHRASE: "pw" });
    const names = (await m.ok("exec --clean dev env")).match(/^\w+/gm).sort();
    expect(names).toEqual(["HOME", "LANG", "LC_TIME", "OTHER", "PATH", "TMPDIR", "TOKEN", "TZ"]);
    expect(await m.ok("exec dev env")).not.toContain("ENVY_PASSPHRASE");
  });

  test("--file is private, and goes however the child ends", async () => {
    using m = await withDev();
    for (const ending of ["exit 0", "exit 3", "kill -9 $$"]) {
      const script = `echo "$TOKEN"; cat "$TOKEN"; echo; ls -ld "$TOKEN" "$(dirname "$OTHER")" | cut -c1-10; ${ending}`;
      const [path, ...rest] = (
        await m.envy(["exec", "--file", "TOKEN", "--file=OTHER", "dev", "sh", "-c", script])
      ).stdout.split("\n");
      expect(rest).toEqual(["s3cret-token", "drwx------", "-rw-------", ""]);
      expect(existsSync(dirname(path))).toBe(false);
    }
    await m.fails("exec --file TOKEN dev nope", { status: 127 });
    expect(await m.fails("exec --file TOKN dev true")).toContain("did you mean TOKEN?");
    expect(readdirSync(m.path("run"))).toEqual([]);
  });

  test("--file sweeps what a killed envy left, and not what a live one uses", async () => {
    using m = await withDev();
    const [killed, live] = [0, 1].map(() =>
      m.start([ENVY, "exec", "--file", "TOKEN", "dev", "sh", "-c", "echo $TOKEN; exec sleep 30"]),
    );
    await Promise.all([killed.sees("\n"), live.sees("\n")]);
    killed.kill("SIGKILL");
    await killed.done;
    const present = () => [killed, live].map((run) => existsSync(run.output.trim()));
    expect(present()).toEqual([true, true]);
    await m.ok("exec --file TOKEN dev true");
    expect(present()).toEqual([false, true]);
  });
});

describe("--mask on pipes", () => {
  test("streams stay apart, and split, encoded and filed values are caught", async () => {
    using m = await withDev();
    const script = `printf s3cret-; sleep 0.1; echo token $OTHER; echo "e $(cat $TOKEN)" > /dev/stderr; printf 's3cret-token' | base64; printf s3c`;
    expect(await m.envy(["exec", "--mask", "--file", "TOKEN", "dev", "sh", "-c", script])).toEqual({
      status: 0,
      stdout: "*** 2\n***\ns3c",
      stderr: "e ***\n",
    });
  });

  test("binary passes unchanged, and 2>&1 keeps its order", async () => {
    using m = await withDev();
    expect(
      await m.sh("head -c 5000000 /dev/urandom > r; envy exec --mask dev cat r | { sleep 0.2; cmp - r; }"),
    ).toEqual(printed(""));
    const lines = Array.from({ length: 400 }, (_, i) => `${i}\n`).join("");
    expect(
      await m.sh(`envy exec --mask dev sh -c 'for i in $(seq 0 399); do echo $i >&$((i % 2 + 1)); done' 2>&1`),
    ).toEqual(printed(lines));
  });

  test("a prompt is not delayed", async () => {
    using m = await withDev();
    const run = m.start([ENVY, "exec", "--mask", "dev", "sh", "-c", "printf 'Name? '; exec sleep 100"]);
    await run.sees("Name? ");
    run.kill("SIGTERM");
    expect((await run.done).status).toBe("SIGTERM");
  });

  test("a daemon that the child leaves does not hold envy", async () => {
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
