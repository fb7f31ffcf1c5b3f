/** Starting a team. */
import { EnvyError } from "../base/errors";
import { randomHex } from "../base/text";
import { now } from "../store/changes";
import { getTeam } from "../store/teams";
import type { Vault } from "../vault/vault";
import { type Commit, readEntry } from "./format/chain";
import { nextEntry } from "./format/entry";
import { checkMemberName, checkTeamName } from "./format/names";
import { stateTime } from "./format/state";
import type { Ancestry, Mirror } from "./git/mirror";
import type { Remote } from "./git/url";
import { refuseIfKnown, withNewMirror } from "./join";
import { ownKeys } from "./member-keys";
import { withProject } from "./project/clone";
import type { Founding } from "./project/founding";
import { newTeam, type Team } from "./record";
import { checkShareable, proposeSharing, share } from "./sharing";
import { loadTeam } from "./stored";
import { reconcile } from "./sync/reconcile";
import type { Report } from "./sync/report";
import { inTeamsTurn } from "./with-team";

/** The first entry on a branch that has only that, if this store made it: a `create` that was cut short. */
async function ownFirstEntry(
  team: Team,
  mirror: Mirror,
  [only, another]: Ancestry[],
): Promise<Pick<Team, "id" | "pin">> {
  const entry = only && !another && (await readEntry((await Array.fromAsync(mirror.commits([only])))[0] as Commit));
  if (entry && typeof entry !== "string" && entry.header.number === 1 && entry.header.author === team.keys.id) {
    return { id: entry.header.team, pin: { hash: entry.hash } };
  }
  const hint = "to join that team, give an admin what `envy team id` prints; or choose another name";
  throw new EnvyError("CONFLICT", `the repository has a branch envy/${team.name} already`, hint);
}

async function draftOfTeam(vault: Vault, name: string, remote: Remote): Promise<Team> {
  if (vault.read((db) => getTeam(db, name))) {
    const hint = `\`envy team share\` sends it what is new in a project, and \`envy team share ${name} REALM\` a realm`;
    throw new EnvyError("CONFLICT", `this store is in a team ${name} already`, hint);
  }
  return newTeam({ name, id: randomHex(16), remote, keys: await ownKeys(vault), pin: { hash: "" } });
}

/** Throws what `create` would throw about the name and the remote, and changes nothing. */
export async function refuseIfTaken(vault: Vault, name: string, remote: Remote): Promise<void> {
  checkTeamName(name);
  const draft = await draftOfTeam(vault, name, remote);
  await withNewMirror(vault, draft, async (mirror) => {
    const ancestry = await mirror.fetch();
    if (ancestry.length > 0) await ownFirstEntry(draft, mirror, ancestry);
  });
}

/**
 * Starts the branch, and then takes the team from it as any member would. Cut short, it can be run again,
 * and `resumed` is then what that first sync did. `format` is the lowest that the team is to have.
 */
export async function create(
  vault: Vault,
  { name, remote, realms }: Founding,
  memberName: string,
  { directory, format }: { directory: string; format: number },
): Promise<{ resumed?: Report; format: number }> {
  checkTeamName(name);
  checkMemberName(memberName, "give another with --name");
  vault.read((db) => checkShareable(db, name, realms));
  const resumed = await inTeamsTurn(vault, name, async () => {
    const draft = await draftOfTeam(vault, name, remote);
    const { keys } = draft;
    const adopt = async (team: Team, mirror: Mirror, fetched?: Ancestry[]): Promise<Report> => {
      const report = await reconcile(vault, team, mirror, { mine: realms }, fetched);
      if (report.error) throw report.error;
      return report;
    };
    const earlier = await withNewMirror(vault, draft, async (mirror) => {
      const ancestry = await mirror.fetch();
      if (ancestry.length > 0) return { ...draft, ...(await ownFirstEntry(draft, mirror, ancestry)) };
      const empty = {
        version: format,
        salt: randomHex(32),
        members: [{ name: memberName, id: keys.id, role: "admin" as const }],
        realms: new Map(),
        shared: new Map(),
      };
      const { state } = await proposeSharing(vault, draft, empty, realms);
      const entry = await nextEntry(keys, draft.id, {
        ...withProject(vault, state, directory),
        time: stateTime(now()),
      });
      const commit = await mirror.commit(undefined, entry);
      const error = await mirror.push(commit);
      if (error) throw error;
      await adopt({ ...draft, pin: { hash: entry.hash } }, mirror, [[commit]]);
      return undefined;
    });
    if (!earlier) return undefined;
    await refuseIfKnown(vault, earlier.id);
    return withNewMirror(vault, earlier, (mirror) => adopt(earlier, mirror));
  });
  const team = await loadTeam(vault, name);
  if (!realms.every((realm) => team.base.has(realm))) await share(vault, name, realms, directory);
  return { resumed, format: team.format };
}
