/**
 * Ctrl-C, like `kill -- -PGID`, reaches envy and its child alike; `kill PID` reaches only envy. A handler cannot
 * tell them apart, but relaying the first kind would deliver it twice. So a small shell sits in the same process
 * group and reports what it receives: a signal that it saw too went to the whole group.
 *
 * It also kills the child if envy is killed, as `kill -9` would have under `env`.
 */
const SCRIPT = `
for name; do trap "echo SIG$name; woken=1" "$name"; done
while woken=; do
  if read -r line; then
    if [ -n "$line" ]; then child=$line; else echo; fi
  elif [ -z "$woken" ]; then
    kill -9 "$child"; exit
  fi
done`;

/** How far apart envy and the witness may see one signal, and how long an answer may take. */
const PATIENCE_MS = 500;

export class Witness {
  readonly #shell: Bun.Subprocess<"pipe", "pipe", "ignore">;
  #sightings: { signal: string; time: number }[] = [];
  readonly #askers: (() => void)[] = [];
  #listening = false;

  private constructor(signals: string[]) {
    const names = signals.map((signal) => signal.slice("SIG".length));
    const options = {
      // Under any other name, bash would read ~/.bashrc, and busybox would not be a shell.
      argv0: "sh",
      env: {},
      cwd: "/",
      stdin: "pipe",
      stdout: "pipe",
      stderr: "ignore",
    } as const;
    this.#shell = Bun.spawn(["/bin/sh", "-c", SCRIPT, "envy-witness", ...names], options);
  }

  /** Returns undefined where there is no shell. */
  static start(signals: string[]): Witness | undefined {
    try {
      return new Witness(signals);
    } catch {
      return undefined;
    }
  }

  get pid(): number {
    return this.#shell.pid;
  }

  get alive(): boolean {
    return this.#shell.exitCode === null && this.#shell.signalCode === null;
  }

  #tell(line: string): void {
    try {
      this.#shell.stdin.write(`${line}\n`);
      Promise.resolve(this.#shell.stdin.flush()).catch(() => {});
    } catch {
      // It has been killed; then every signal is relayed.
    }
  }

  guard(child: Bun.Subprocess): void {
    this.#tell(String(child.pid));
    // Its number may go to another process.
    child.exited.then(() => this.#tell("none"));
  }

  async #listen(): Promise<void> {
    let partial = "";
    for await (const chunk of this.#shell.stdout) {
      const lines = (partial + Buffer.from(chunk).toString()).split("\n");
      partial = lines.pop() as string;
      for (const line of lines) {
        if (line === "") this.#askers.shift()?.();
        else this.#sightings.push({ signal: line, time: performance.now() });
      }
    }
    // It has died, perhaps of a signal that came before the child did. A signal in doubt is relayed.
    await this.#shell.exited;
    for (const answer of this.#askers.splice(0)) answer();
  }

  /** Starts taking reports. It costs a little, so it can wait until the child has outlived a moment. */
  listen(): void {
    if (this.#listening) return;
    this.#listening = true;
    this.#listen().catch(() => {});
  }

  /** Whether the signal that envy has just received went to the whole group. */
  async saw(signal: string): Promise<boolean> {
    const asked = performance.now();
    this.listen();
    if (this.alive) {
      // The shell runs its traps before it answers, so the answer comes after any report.
      const answer = new Promise<void>((resolve) => this.#askers.push(resolve));
      this.#tell("");
      await Promise.race([answer, Bun.sleep(PATIENCE_MS)]);
    }
    this.#sightings = this.#sightings.filter(({ time }) => time > asked - PATIENCE_MS);
    const index = this.#sightings.findIndex((sighting) => sighting.signal === signal);
    return index >= 0 && this.#sightings.splice(index, 1).length > 0;
  }

  async stop(): Promise<void> {
    this.#shell.kill("SIGKILL");
    await this.#shell.exited;
  }
}
