import { EnvyError } from "../../../base/errors";
import { listed } from "../../../base/text";
import { findProject } from "../../../project/finding/here";
import { currentDirectory } from "../../../project/finding/place";
import { giveOwnTeam, isUndone } from "../../../team/own-team";
import { teamFor } from "../../../team/project/choose";
import { environmentMeant } from "../../../team/project/outgoing";
import { unsharedWith } from "../../../team/project/unshared";
import { share } from "../../../team/sharing";
import { loadTeam } from "../../../team/stored";
import { realmExists } from "../../../vault/listing";
import { realmOf } from "../../../vault/select";
import type { Vault } from "../../../vault/vault";
import { command, UsageError } from "../../command";
import { keepFromBase } from "../../hints/teams";
import { showStandalone } from "../../shared/standalone";
import { REALMS, TEAM, teamAndRest, usualMemberName } from "../../shared/team-arguments";
import { namesHere, projectHere } from "../../shared/team-names";
import { showReport } from "../../shared/team-output";
import { showWhatStays } from "../../shared/team-unshared";
import { showDone, showHint, showNotice } from "../../terminal/output";

async function shareAlone(vault: Vault, environment: string): Promise<undefined> {
  const { name, former } = await giveOwnTeam(vault, currentDirectory(), environment, usualMemberName(), {
    report: (report) => showReport(vault, report),
    standalone: (made) => showStandalone(environment, made),
  });
  if (former) {
    const members = listed(former.members.map((member) => member.name));
    showNotice(`shared ${environment} again with team ${name}, whose members are ${members}`);
    await keepFromBase(vault);
    return;
  }
  showNotice(`shared ${environment} as team ${name}, whose only member is this machine`);
  await keepFromBase(vault);
  showHint(
    `\`envy team invite -e ${environment} NAME ID\` lets someone in, and \`envy team token -e ${environment} deploy\` a job`,
  );
  showHint("you are its only admin, so keep a spare on paper: `envy team token --all spare --role admin`");
}

async function usualOf(vault: Vault, name: string): Promise<string[]> {
  const [project, team] = [projectHere(vault), await loadTeam(vault, name)];
  const unshared = project && vault.read((db) => unsharedWith(db, project, team));
  if (!unshared) throw new UsageError("missing realm", "missing-argument");
  return unshared.realms;
}

/** For `team share production`. */
function refuseEnvironment(vault: Vault, words: string[]): void {
  const word = words.find((one) => !realmExists(vault, one) && findProject(vault)?.environments.has(one));
  if (word === undefined) return;
  throw new EnvyError(
    "NOT_FOUND",
    `realm ${word}: not found`,
    `for that environment, run \`envy team share -e ${word}\``,
  );
}

export default command({
  meta: { name: "share", description: "send a team the project's new layers and packages, or give production a team" },
  args: { ...TEAM, realm: { ...REALMS, required: false } },
  details: [
    "In a project, it sends new packages, the links, and new environments that are known not to be production, such as staging. It names the rest.",
    "With -e, an environment that has no team yet comes to stand alone, and gets a branch and members of its own. After that, -e sends what is new in that environment.",
    "A realm that you name is sent now, with its values. It can be in only one team.",
  ],
  examples: ["envy team share", "envy team share -e production", "envy team share ops aws"],
  async action({ realm, ...named }, open) {
    const [vault, directory] = [open(), currentDirectory()];
    const project = named.team === undefined && named.env !== undefined ? projectHere(vault) : undefined;
    if (project && named.env !== undefined) {
      const environment = environmentMeant(project, named.env);
      if (!teamFor(project, named.env) || (await isUndone(vault, project, environment))) {
        return shareAlone(vault, environment);
      }
    }
    const [team, words] = teamAndRest(vault, named, realm);
    refuseEnvironment(vault, words);
    const realms = words.length > 0 ? [...new Set(words.map(realmOf))] : await usualOf(vault, team);
    const isSent = await share(vault, team, realms, directory);
    if (realms.length > 0) showDone(`shared ${namesHere(vault).layers(realms)} with team ${team}`);
    else showDone(isSent ? `sent the project's links to team ${team}` : `team ${team} has all of this already`);
    if (project) await keepFromBase(vault);
    if (project?.teams.get(project.name) === team && project.ownLayers.has(named.env ?? "")) {
      vault.ui.tip(
        `every member has ${named.env}; for fewer, run \`envy team unshare -e ${named.env}\` and then this again`,
      );
    }
    if (words.length === 0) await showWhatStays(vault, named.env === undefined);
    return 0;
  },
});
