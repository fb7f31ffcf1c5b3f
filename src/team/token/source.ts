/** The variables of `envy run` from ENVY_TOKEN alone. No store is opened or made. */
import { EnvyError, within } from "../../base/errors";
import { listed, mention } from "../../base/text";
import type { Ui } from "../../base/ui";
import type { StoredVariables } from "../../base/value";
import { chooseEnvironment } from "../../project/reading/choice";
import type { Asked } from "../../project/reading/variables";
import type { Servable } from "../../project/serving/way";
import type { Source } from "../../realms/launch";
import type { VariableRow } from "../../store/variables";
import { type Caller, Selected } from "../../vault/selected";
import { callerVariable } from "../../vault/values";
import { parseInvites } from "../format/invites";
import type { Realms, SharedValue } from "../format/state";
import { admitted, endangeredByLinks } from "../sync/consent";
import { lacksPackages, linksOf, type Moment, ownerOf } from "./environments";
import { type Fetched, fetchTeam, type Token } from "./fetch";
import { type Admit, servableByToken } from "./files";

async function parseTokens(text: string): Promise<Token[]> {
  return (await parseInvites(text)).map(({ invite, keys }) => {
    if (keys) return { invite, keys };
    throw new EnvyError("INVALID", "this is an invite, not a token", "an admin makes one with `envy team token`");
  });
}

function requireLinks({ name, now }: Fetched): void {
  if (now.project) return;
  const first = now.version === 1 ? `\`envy team upgrade ${name}\`` : `\`envy team share ${name}\``;
  const instead = `\`printenv ENVY_TOKEN | envy team join -\` and then \`envy exec REALM COMMAND\``;
  throw new EnvyError(
    "NOT_FOUND",
    `team ${name} has no links, so its token does not say which realms to use: it has ${listed([...now.realms.keys()])}`,
    `an admin adds them with ${first} in the project; until then, use ${instead}`,
  );
}

function layerOf(keys: Map<string, SharedValue> | undefined): StoredVariables {
  return new Map(Array.from(keys ?? [], ([key, { value }]) => [key, value]));
}

function layersAt(teams: Fetched[], moment: Moment, realms: string[]): StoredVariables[] {
  return realms.map((realm) => layerOf(ownerOf(teams, moment, realm)?.[moment].realms.get(realm)));
}

/** The layers of a link as the tokens may take them, and the keys that stay as they were when those were made. */
function admittedLayers(teams: Fetched[], link: string[], linkThen: string[], caller: Caller): ReturnType<Admit> {
  const valuesAt = (moment: Moment, realms: string[]): Realms =>
    new Map(realms.map((realm) => [realm, ownerOf(teams, moment, realm)?.[moment].realms.get(realm) ?? new Map()]));
  const mine = valuesAt("made", [...linkThen, ...link]);
  const isOwn = (name: string): boolean => caller(name) !== undefined;
  const endangered = endangeredByLinks({ theirs: valuesAt("now", link), mine }, [linkThen], [link]);
  const realms = endangered.length > 0 ? linkThen : link;
  const taken = admitted({ theirs: valuesAt("now", realms), mine, links: [realms], isOwn });
  const held = new Set([...endangered, ...taken.held].map(({ key }) => key));
  return { realms: taken.realms, held: [...held] };
}

function selectedOf(realms: string[], layers: StoredVariables[]): Selected {
  const unsealed = { modified: 0, size: 0, hash: "", sealed: new Uint8Array() };
  const rows = layers.flatMap((layer, i) =>
    Array.from(layer, ([key, value]) => {
      const row: VariableRow = { realm: realms[i] as string, key, ...unsealed };
      return [key, [row, value] as Selected["winners"][number]] as const;
    }),
  );
  return new Selected([...new Map(rows).values()], layers);
}

/** `text` has one token for each team, with spaces, commas or line ends between them. */
export async function openByToken(
  ui: Ui,
  text: string,
  { directory, environment: named, assigned }: Asked,
): Promise<Source & { servable: Servable }> {
  const teams: Fetched[] = [];
  for (const token of await within("ENVY_TOKEN", () => parseTokens(text))) {
    teams.push(await within(`team ${token.invite.name}`, () => fetchTeam(ui, token)));
  }
  if (!teams.some(({ now }) => now.project)) teams.forEach(requireLinks);
  const links = linksOf(teams, "now", directory);
  const caller: Caller = (name) => assigned?.get(name) ?? callerVariable(name);
  const known = {
    links: () => Array.from(links, ([environment, realms]) => ({ directory, environment, realms })),
    valuesOf: (realms: string[]) => new Map(layersAt(teams, "now", realms).flatMap((layer) => [...layer])),
  };
  const { environment, notice } = chooseEnvironment(known, named, caller, undefined);
  const realms = links.get(environment);
  const another = "if another team has it, add that team's token to ENVY_TOKEN, after a space";
  if (!realms) {
    const message = `ENVY_TOKEN gives no environment ${mention(environment)}, only ${listed([...links.keys()]) || "realms"}`;
    throw new EnvyError("NOT_FOUND", message, `choose one with -e; ${another}`);
  }
  const missing = realms.find((realm) => !ownerOf(teams, "now", realm));
  if (missing)
    throw new EnvyError("NOT_FOUND", `${environment} needs realm ${missing}, which ENVY_TOKEN does not give`, another);

  const admit: Admit = (at, name) => {
    const link = linksOf(teams, "now", at).get(name) ?? [];
    return admittedLayers(teams, link, linksOf(teams, "made", at).get(name) ?? link, caller);
  };
  const { realms: taken, held } = admit(directory, environment);
  if (notice) ui.notice(notice);
  if (teams.some(({ now }) => lacksPackages(now, directory))) {
    ui.notice("none of the project's packages is at its path here, so the command gets only the root's variables");
  }
  if (held.length > 0) {
    ui.notice(
      `held ${listed(held)}: changed since the token was made, and could run code or read this job's variables; a new token takes that`,
    );
  }
  return {
    selected: selectedOf([...taken.keys()], Array.from(taken.values(), layerOf)),
    realms: [...taken.keys()],
    servable: servableByToken(teams, directory, admit),
    run: { environment, kind: "token", outer: undefined },
  };
}
