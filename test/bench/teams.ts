import { cpSync } from "node:fs";
import { decrypt } from "../../src/keys/age";
import { sealEntry } from "../../src/team/format/entry";
import { sha256 } from "../../src/team/format/header";
import { parseState } from "../../src/team/format/state";
import { Crew, withGit } from "../team/support";
import { megabytes, ms, peakMegabytes, ratio, report, secrets, timeSideBySide } from "./measure";

/** Appends entries that each change one value. Real syncs would take minutes to make as many. */
async function append(crew, keys, amount) {
  const files = crew.files();
  const header = JSON.parse(files.header);
  const state = parseState(await decrypt(files["state.age"], { identities: [keys.identity] }), header);
  const script = [];
  for (let i = 1, previous = sha256(files.header); i <= amount; i++) {
    state.realms.get("app").set("KEY_0", { value: `${i}`, modified: i, by: "writer" });
    const entry = await sealEntry(keys, { team: header.team, number: header.number + i, previous }, state);
    previous = entry.hash;
    script.push(
      `commit refs/heads/envy/shop\ncommitter a <a@invalid> 0 +0000\ndata 0\n${i === 1 ? `from ${crew.tip()}\n` : ""}`,
    );
    for (const [name, bytes] of Object.entries(entry.files))
      script.push(`M 100644 inline ${name}\ndata ${bytes.length}\n`, bytes, "\n");
  }
  crew.git("fast-import --quiet", Buffer.concat(script.map((part) => Buffer.from(part))));
}

const packedKilobytes = (crew) => {
  crew.git("repack -adq");
  return Number(
    crew
      .git("count-objects -v")
      .toString()
      .match(/size-pack: (\d+)/)[1],
  );
};

/** A member who is `entries` behind, and has a change to send. `reset` puts the store and the remote back there. */
async function behind(variables, entries) {
  const crew = await Crew.start(secrets(variables));
  const m = crew.admin;
  const keys = await crew.keys("writer", "writer");
  const before = packedKilobytes(crew);
  await append(crew, keys, entries);
  crew.growth = (packedKilobytes(crew) - before) / entries;
  await m.ok("add app KEY_1=changed");
  cpSync(m.directory, m.path("kept"), { recursive: true });
  const reset = `rm -rf '${m.directory}'; cp -a '${m.path("kept")}' '${m.directory}'; git -C '${crew.url}' update-ref refs/heads/envy/shop ${crew.tip()}`;
  crew.reset = `sh ${m.write("reset", reset)}`;
  return crew;
}

/** Times the sync of each crew's admin, in turn. */
async function timeSyncs(small, large) {
  const commands = Object.fromEntries(
    Object.entries({ small, large }).map(([name, { admin }]) => [name, ["envy sync", admin.env]]),
  );
  const times = await timeSideBySide(small.admin, commands, {
    runs: 3,
    rounds: 3,
    flags: [`--prepare=sh -c '. ~/reset'`],
  });
  return [ms(times.large), ms(times.small), ratio(times.large, times.small)];
}

async function gitProcesses({ admin: m, reset }) {
  await m.sh(`${reset}; : > calls`);
  await m.ok("sync", withGit(m, 'echo >> ~/calls; exec $git "$@"'));
  return String(m.read("calls").length);
}

export async function teams() {
  {
    using crew = await Crew.start(secrets(20));
    const m = crew.admin;
    await m.ok("write app -", { stdin: JSON.stringify(secrets(20)), env: { ENVY_DIR: "alone" } });
    await m.sh("git init -q --bare clone.git");
    const tip = crew.tip();
    const times = await timeSideBySide(m, {
      sync: "envy sync",
      fetch: `git -C clone.git fetch -q ${crew.url} +envy/shop:envy/shop`,
      get: "envy get app/KEY_1",
      shared: "envy exec app true",
      alone: ["envy exec app true", { ENVY_DIR: "alone" }],
    });
    if (crew.tip() !== tip) throw new Error("a sync with nothing to do has pushed");
    const both = times.fetch + times.get;
    report("sync with nothing to do, against git fetch plus get", ms(times.sync), ms(both), ratio(times.sync, both));
    report("exec with a team against without", ms(times.shared), ms(times.alone), ratio(times.shared, times.alone));
  }
  {
    using small = await behind(1000, 1);
    using large = await behind(10_000, 1);
    report("sync both ways: 10,000 variables against 1,000", ...(await timeSyncs(small, large)));
    report("  growth for each entry", ...[large, small].map(({ growth }) => `${growth.toFixed(0)} KiB`));
  }
  using small = await behind(20, 100);
  using large = await behind(20, 1000);
  report("sync of 20 variables: 1,000 entries behind against 100", ...(await timeSyncs(small, large)));
  report("  git processes", await gitProcesses(large), await gitProcesses(small));
  report("  growth for each entry", `${large.growth.toFixed(1)} KiB`);
  using wide = await behind(1000, 1000);
  await large.admin.sh(large.reset);
  const peaks = [await peakMegabytes(large.admin, "sync"), await peakMegabytes(wide.admin, "sync")];
  report("  peak memory, 1,000 behind: 20 and 1,000 variables", ...peaks.map(megabytes));
}
