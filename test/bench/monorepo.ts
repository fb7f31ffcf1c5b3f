import { Workshop } from "../project/support";
import { ENVY } from "../support/machine";
import { median, ms, ratio, report } from "./measure";

const EDITOR = `sh -c 'echo "EDITED_$$=1" >> "$1"' editor`;

/** The milliseconds of CPU that a command takes, with those of the programs that it starts. */
async function cpuTime(m, line, options = {}) {
  const script = `TIMEFORMAT='%3U %3S'; { time '${ENVY}' ${line} >'${m.path("out")}' 2>'${m.path("err")}'; } 2>&1`;
  const { status, stdout } = await m.start(["bash", "-c", script], { ...options, env: { EDITOR } }).done;
  if (status !== 0) throw new Error(`envy ${line}: ${m.read("err")}`);
  return 1000 * stdout.split(" ").reduce((sum, seconds) => sum + Number(seconds), 0);
}

async function medianOf(m, lineFor, options) {
  const times = [];
  for (let round = 0; round < 3; round++) times.push(await cpuTime(m, lineFor(round), options));
  return median(times);
}

async function withPackages(amount) {
  using m = new Workshop();
  const packages = Array.from({ length: amount }, (_, i) => [`apps/p${i}/.env`, `PORT=${i}\nNAME=p${i}\n`]);
  m.project("clone", Object.fromEntries(packages.map(([path]) => [path.replace(".env", "README"), ""])));
  m.project("shop", { ".env": "HOST=a\n", ".env.production": "HOST=b\n", ...Object.fromEntries(packages) });
  await m.git("init -q --bare ../remote.git");
  await m.commit();
  await m.git(`remote add origin ${m.path("remote.git")}`);
  using other = new Workshop();
  const id = (await other.envy("team id")).stdout.trim();
  const times = {};
  times["init --recursive"] = await cpuTime(m, "init --recursive --remove");
  times["set, at the root"] = await medianOf(m, (round) => `set HOST=${round}`);
  times["set -e, making a layer at the root"] = await medianOf(m, (round) => `set --force -e stage${round} HOST=1`);
  times["edit, at the root"] = await medianOf(m, () => "edit");
  times.status = await medianOf(m, () => "status");
  times.doctor = await medianOf(m, () => "doctor");
  times["team create"] = await cpuTime(m, "team create --name laptop");
  await cpuTime(m, "set -e qa HOST=1");
  times["team share"] = await cpuTime(m, "team share");
  times["team invite"] = await cpuTime(m, `team invite desktop ${id}`);
  times["team log"] = await medianOf(m, () => "team log");
  times["export --files"] = await cpuTime(m, "export --files");
  times["init NAME, in a second clone"] = await cpuTime(m, "init shop", { in: "clone" });
  return times;
}

async function editAmong(projects) {
  using m = new Workshop();
  for (let i = 0; i < projects; i++) {
    m.project(`p${i}`, { ".env": "HOST=a\n", ".env.production": "HOST=b\n" });
    await cpuTime(m, "init --remove");
  }
  return await medianOf(m, () => "edit");
}

/** How the CPU time of each command grows with a monorepo, and with the number of other projects. */
export async function monorepo() {
  const [few, many] = [await withPackages(100), await withPackages(1000)];
  for (const [name, time] of Object.entries(many)) {
    report(`${name}: CPU with 100 and 1,000 packages`, ms(few[name]), ms(time), ratio(time, few[name]));
  }
  const [some, hundreds] = [await editAmong(30), await editAmong(300)];
  report("edit of one project: CPU among 30 and 300", ms(some), ms(hundreds), ratio(hundreds, some));
}
