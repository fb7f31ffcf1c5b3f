import { describe, expect } from "bun:test";
import { existsSync } from "node:fs";
import { ENVY, isRunning, Machine, until } from "../support/machine";
import { linux, needs, posix as test } from "../support/needs";
import { CTRL_C, CTRL_Z, Terminal } from "../support/terminal";

const COUNTER = `let n = 0; process.on("SIGINT", () => console.log("got", ++n)); process.on("SIGTERM", () => process.exit(n));
console.log("ready"); setInterval(() => {}, 1000)`;
const PLAIN = { NO_COLOR: "1" };
const [CTRL_Q, CTRL_S] = ["\x11", "\x13"];

async function withDev() {
  const m = new Machine();
  await m.put("dev", { TOKEN: "s3cret-token", PEM: "first line\nsecond line" });
  return m;
}

for (const options of [[], ["--mask"]]) {
  const exec = `envy exec ${options} dev`;
  const start = (m, ...command) => new Terminal(m, [ENVY, "exec", ...options, "dev", ...command], PLAIN);

  describe(exec, () => {
    test("Ctrl-C arrives exactly once, and so does a SIGINT sent to envy", async () => {
      using m = await withDev();
      const t = start(m, "bun", "-e", COUNTER);
      await t.sees("ready");
      for (let n = 1; n <= 10; n++) {
        if (n % 3 === 0) t.child.kill("SIGINT");
        else t.type(CTRL_C);
        await t.sees(`got ${n}`);
        await Bun.sleep(40);
      }
      t.child.kill("SIGTERM");
      expect(await t.status).toBe(10);
    });

    test("Ctrl-C stops a loop", async () => {
      using m = await withDev();
      const t = new Terminal(m, ["bash", "-c", `for i in 1 2; do ${exec} sh -c "echo round $i; exec sleep 5"; done`]);
      await t.sees("round 1");
      t.type(CTRL_C);
      expect(await t.status).toBe("SIGINT");
      expect(t.screen).not.toContain("round 2");
    });

    test("Ctrl-Z stops the job and fg continues it", async () => {
      using m = await withDev();
      m.write("child", 'echo $$ > pid; echo started; read line; echo "read $line."');
      const t = await Terminal.shell(m);
      t.type(`${exec} sh child\r`);
      await t.sees("started");
      for (let round = 0; round < 2; round++) {
        t.type(CTRL_Z);
        await t.sees("Stopped");
        await t.answer("$ ", "echo state $(ps -o state= -p $(cat pid))");
        await t.sees("state T");
        await t.answer("$ ", "fg");
        await until(async () => !(await m.sh("ps -o state= -p $(cat pid)")).stdout.includes("T"));
      }
      t.type("more\r");
      await t.sees("read more.");
      await t.answer("$ ", "exit");
      expect(await t.status).toBe(0);
    });

    test("after Ctrl-Z, bg runs the job and kill ends it", async () => {
      using m = await withDev();
      // It starts no process: a shell that is stopped in the middle of vfork never stops, under env either.
      m.write(
        "child",
        '$|=1; print "started"; select undef, undef, undef, 0.02 until -e "go"; open F, ">ran"; sleep 100',
      );
      const t = await Terminal.shell(m);
      t.type(`${exec} perl child\r`);
      await t.sees("started");
      t.type(CTRL_Z);
      await t.sees("Stopped");
      await t.answer("$ ", "bg; touch go");
      await until(() => existsSync(m.path("ran")));
      await t.answer("$ ", "kill %1; wait %1; echo status-$?");
      await t.sees("status-143");
    });

    test("a child that stops itself gives the shell back", async () => {
      using m = await withDev();
      const t = await Terminal.shell(m);
      t.type(`${exec} sh -c 'sleep 0.1; kill -STOP 0; echo back-$?'\r`);
      await t.sees("Stopped");
      await t.answer("$ ", "fg");
      await t.sees("back-0");
    });

    needs("less")("a pager gets its keys, also at the end of a pipeline", async () => {
      using m = await withDev();
      const t = new Terminal(m, [
        "sh",
        "-c",
        `seq 3 > f; ${exec} less f; echo first; seq 4 | ${exec} less; echo second; read x`,
      ]);
      for (const next of ["first", "second"]) {
        await t.sees("(END)");
        await Bun.sleep(100);
        t.type("q");
        await t.sees(next);
      }
      expect(t.echoes).toBe(true);
    });

    test("a password prompt, colour and resizing work", async () => {
      using m = await withDev();
      const script = `test -t 0 -a -t 1 -a -t 2 || exit 9; stty -echo; printf '\\033[1mPassword: ' > /dev/tty; read p < /dev/tty; stty echo
        echo "length \${#p}."; stty size; trap 'stty size; exit' WINCH; echo waiting.; while :; do sleep 0.05; done`;
      const t = start(m, "sh", "-c", script);
      await t.answer("\x1b[1mPassword: ", "typed");
      await t.sees("length 5.\r\n30 100\r\nwaiting.");
      t.pty.resize(120, 40);
      await t.sees("40 120");
      expect([await t.status, t.screen.includes("typed")]).toEqual([0, false]);
    });

    test("closing the terminal ends the child", async () => {
      using m = await withDev();
      const t = start(m, "sh", "-c", "echo $$ > pid; echo ready; exec sleep 100");
      await t.sees("ready");
      t.pty.close();
      await t.child.exited;
      expect([t.child.signalCode, isRunning(m.read("pid").trim())]).toEqual(["SIGHUP", false]);
    });
  });
}

test("a child that stops only itself takes envy with it", async () => {
  using m = await withDev();
  const t = await Terminal.shell(m);
  t.type("envy exec dev sh -c 'kill -TSTP $$; echo back-$?'\r");
  await t.sees("Stopped");
  await t.answer("$ ", "fg");
  await t.sees("back-0");
  await t.answer("$ ", "exit");
  expect(await t.status).toBe(0);
});

test("terminal settings that the child makes outlast envy", async () => {
  using m = await withDev();
  const t = new Terminal(m, ["sh", "-c", "envy exec dev stty -echo; echo done; read x"]);
  await t.sees("done");
  expect(t.echoes).toBe(false);
});

test("--mask catches values on the terminal, across CRLF and on /dev/tty, and restores it", async () => {
  using m = await withDev();
  const t = new Terminal(m, [
    "sh",
    "-c",
    `envy exec --mask dev sh -c 'echo "<$PEM>"; echo $TOKEN > /dev/tty'; echo done; read x`,
  ]);
  await t.sees("done\r\n");
  expect([t.screen, t.echoes]).toEqual(["<***>\r\n***\r\ndone\r\n", true]);
});

test("--mask leaves each stream what it was: terminal, pipe or file", async () => {
  using m = await withDev();
  m.write("child", 'for fd in 0 1 2; do test -t $fd && is="$is$fd"; done; echo "$is $TOKEN"; echo "$TOKEN" >&2');
  const exec = "envy exec --mask dev sh child";
  const t = new Terminal(m, ["sh", "-c", `echo | ${exec}; ${exec} > out; ${exec} 2> err`]);
  await t.status;
  expect([t.screen, m.read("out"), m.read("err")]).toEqual(["12 ***\r\n***\r\n***\r\n01 ***\r\n", "02 ***\n", "***\n"]);
});

test("--mask puts the terminal back after a child that sets its modes through two streams", async () => {
  using m = await withDev();
  m.write("child", 'saved=$(stty -g); stty raw; stty -icanon <&1; sleep 0.2; stty "$saved"; stty icanon <&1');
  const t = new Terminal(m, ["sh", "-c", "stty -g > before; envy exec --mask dev sh child 2> err; stty -g > after"]);
  expect([await t.status, m.read("after")]).toEqual([0, m.read("before")]);
});

// macOS discards what is unread when a terminal's last user closes it. Linux does not, but shows who has it open.
linux("--mask keeps the child's terminal open until it has read all that is in it", async () => {
  using m = await withDev();
  // More than envy reads ahead while the real terminal is stopped, and less than would block the child.
  // While a read is under way, Linux may say that nothing is left. So the child ends only once the reading has stalled.
  m.write("child", "echo $(readlink /proc/$$/fd/2) > name; echo $PPID $$ > pids; printf '%12000s' last; sleep 0.3");
  const script = "stty -ixany -echo; echo ready; read x; envy exec --mask dev sh child < /dev/null; echo done";
  const t = new Terminal(m, ["sh", "-c", script]);
  await t.sees("ready");
  t.type(`${CTRL_S}\r`);
  await until(() => existsSync(m.path("pids")) && m.read("pids").endsWith("\n"));
  const [envy, child] = m.read("pids").trim().split(" ");
  await until(() => !isRunning(child));
  await Bun.sleep(100);
  expect((await m.sh(`readlink /proc/${envy}/fd/*`)).stdout).toContain(m.read("name"));
  t.type(CTRL_Q);
  await t.sees(`${"last".padStart(12000)}done`);
});
