import { environmentMeant } from "../../../team/project/outgoing";
import { unshare } from "../../../team/sharing";
import { realmOf } from "../../../vault/select";
import type { Vault } from "../../../vault/vault";
import { command, UsageError } from "../../command";
import { REALMS, TEAM, teamAndRest } from "../../shared/team-arguments";
import { namesHere, projectHere } from "../../shared/team-names";
import { linesOfReport } from "../../shared/team-output";
import { showDone, showNotice } from "../../terminal/output";

/** The environment's own layers that the team has. */
function layersIn(vault: Vault, team: string, environment: string | undefined): string[] {
  const project = projectHere(vault);
  const own = project && environment ? project.ownLayers.get(environmentMeant(project, environment)) : undefined;
  return own?.filter((realm) => project?.teams.get(realm) === team) ?? [];
}

export default command({
  meta: { name: "unshare", description: "take an environment or realms out of a team" },
  args: { ...TEAM, realm: { ...REALMS, required: false } },
  details: ["This store first receives the team's latest values of them. Each other member keeps their copy as it is."],
  examples: ["envy team unshare -e staging", "envy team unshare ops aws"],
  async action({ realm, ...named }, open) {
    const vault = open();
    const [team, words] = teamAndRest(vault, named, realm);
    const realms = words.length > 0 ? words.map(realmOf) : layersIn(vault, team, named.env);
    if (realms.length === 0) throw new UsageError("missing realm", "missing-argument");
    const report = await unshare(vault, team, realms);
    const names = namesHere(vault);
    for (const line of linesOfReport(report, { names })) showNotice(line);
    if (report.error) throw report.error;
    showDone(`took ${names.layers(realms)} out of team ${team}; members keep their copies`);
  },
});
