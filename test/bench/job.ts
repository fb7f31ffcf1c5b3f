import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { decrypt } from "../../src/keys/age";
import { sign } from "../../src/keys/signing";
import { sealEntry } from "../../src/team/format/entry";
import { formatHeader, PURPOSE, sha256 } from "../../src/team/format/header";
import { formatToken, newMemberKeys, parseInvite } from "../../src/team/format/invites";
import { parseState } from "../../src/team/format/state";
import { Crew } from "../team/support";
import { ms, ratio, report, secrets, timeSideBySide } from "./measure";

/**
 * A project's team of 1,000 variables after so many entries, with a token from its start and one from its end. The
 * states in between are random bytes of the real size under signed headers, since a job never opens them.
 */
async function after(entries) {
  const crew = new Crew();
  const m = crew.machine();
  const dotenv = Object.entries(secrets(1000)).map(([key, value]) => `${key}=${value}\n`);
  m.write("shop/.env", dotenv.join(""));
  await m.sh(`git init -q --bare ${crew.url}; cd shop; git init -q; git remote add origin ${crew.url}
    envy init; envy team create`);
  for (const setting of ["uploadpack.allowFilter true", "core.compression 0"]) crew.git(`config ${setting}`);
  crew.oldToken = (await m.ok("team token shop old --role admin")).trim();
  const { invite, keys } = await parseInvite(crew.oldToken);
  const files = crew.files();
  const header = JSON.parse(files.header);
  const state = parseState(await decrypt(files["state.age"], { identities: [keys.identity] }), header);

  const script = [];
  const add = (entry) => {
    const from = script.length === 0 ? `from ${crew.tip()}\n` : "";
    script.push(`commit refs/heads/envy/shop\ncommitter a <a@invalid> 0 +0000\ndata 0\n${from}`);
    for (const [name, bytes] of Object.entries(entry)) {
      script.push(`M 100644 inline ${name}\ndata ${bytes.length}\n`, bytes, "\n");
    }
    return sha256(entry.header);
  };
  let previous = sha256(files.header);
  for (let number = header.number + 1; number < entries; number++) {
    const filler = randomBytes(files["state.age"].length);
    const next = formatHeader({ ...header, number, previous, author: keys.id, state: sha256(filler) });
    previous = add({ header: next, signature: await sign(keys.seed, PURPOSE, next), "state.age": filler });
  }
  const fresh = await newMemberKeys();
  state.members.push({ name: "new", id: fresh.id, role: "reader" });
  const last = add((await sealEntry(keys, { team: header.team, number: entries, previous }, state)).files);
  crew.git("fast-import --quiet --depth=0", Buffer.concat(script.map((part) => Buffer.from(part))));
  crew.newToken = formatToken({ ...invite, header: last, start: { number: entries, commit: crew.tip() } }, fresh);
  crew.bytes = script.reduce((sum, part) => sum + part.length, 0);
  return crew;
}

const megabytes = (bytes) => `${(bytes / 1e6).toFixed(2)} MB`;

export async function job() {
  using short = await after(10);
  using long = await after(2000);
  const runner = long.machine();
  await runner.sh("git init -q");
  const JOB = "envy run -e test printenv KEY_999";
  const tokens = { short: short.newToken, new: long.newToken, old: long.oldToken };
  const jobs = Object.fromEntries(Object.entries(tokens).map(([name, ENVY_TOKEN]) => [name, [JOB, { ENVY_TOKEN }]]));
  const times = await timeSideBySide(runner, jobs, { runs: 3, rounds: 3 });
  for (const age of ["new", "old"]) {
    await runner.sh(JOB, { env: { ENVY_TOKEN: tokens[age], GIT_TRACE_PACKFILE: runner.path(age) } });
    const fetched = statSync(runner.path(age)).size;
    const label = `a job after 2,000 entries, ${age} token, against 10 entries, new token`;
    report(label, ms(times[age]), ms(times.short), ratio(times[age], times.short));
    const share = `${((100 * fetched) / long.bytes).toFixed(2)}%`;
    report("  fetched, against the whole history", megabytes(fetched), megabytes(long.bytes), share);
  }
}
