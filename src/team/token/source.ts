/** The variables of a job, from ENVY_TOKEN alone. No store is opened or made. */

import { EnvyError, within } from "../../base/errors";
import { listed, mention } from "../../base/text";
import type { Ui } from "../../base/ui";
import type { StoredVariables, VariableRow } from "../../base/value";
import type { Description } from "../../project/layers";
import { BARE_NOTICE, chooseEnvironment } from "../../project/reading/choice";
import type { Asked } from "../../project/reading/variables";
import type { Servable } from "../../project/serving/way";
import type { Source } from "../../realms/launch";
import { type Caller, Selected } from "../../vault/selected";
import { callerVariable } from "../../vault/values";
import { parseInvites } from "../format/invites";
import { adminsOf } from "../format/names";
import { isServedIn } from "../format/project";
import type { Realms, SharedValue } from "../format/state";
import { admitted, endangeredByLinks } from "../sync/consent";
import {
  describeByToken,
  isKeptFrom,
  lacksPackages,
  linksOf,
  type Moment,
  ownerOf,
  standsAlone,
  withoutStandIns,
} from "./environments";
import { type Fetched, fetchTeam, type Token } from "./fetch";
import { type Admit, servableByToken } from "./files";

const ANOTHER_TOKEN = "if another team has it, add that team's token to ENVY_TOKEN, after a comma";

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
  const areServed = teams.some(({ now }) => isServedIn(now.project));
  const taken = admitted({ theirs: valuesAt("now", realms), mine, links: [realms], isOwn, areServed });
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

function noEnvironment(teams: Fetched[], environment: string, others: string[]): EnvyError {
  const keeper = teams.find(({ now }) => isKeptFrom(now, environment));
  if (keeper) {
    const why = `${environment}: ENVY_TOKEN has no access, since team ${keeper.name} does not have it`;
    const making = `\`envy team token -e ${environment} NAME\``;
    return new EnvyError("NOT_FOUND", why, `ask ${adminsOf(keeper.now.members)} for the token that ${making} prints`);
  }
  const message = `ENVY_TOKEN gives no environment ${mention(environment)}, only ${listed(others) || "realms"}`;
  return new EnvyError("NOT_FOUND", message, `choose one with -e; ${ANOTHER_TOKEN}`);
}

function renderHeld(held: string[]): string {
  return `held ${listed(held)}: changed since the token was made, and could run code or read this job's variables`;
}

/** Other jobs go on with the earlier values. One for an environment that stands alone must not deploy those. */
function heldInDeploy(held: string[], environment: string): EnvyError {
  const replacing = `\`envy team token -e ${environment} --replace NAME\``;
  const hint = `an admin checks the change with \`envy team log -e ${environment} -d\`, and gives this job the token that ${replacing} prints; if a reference names a key that is missing, \`envy set -e ${environment} KEY\` and \`envy sync\` are enough`;
  return new EnvyError("CONFLICT", `${environment}: ${renderHeld(held)}`, hint);
}

/** The usual hint is for someone who has a store, and names no environment. */
function requireResolved(selected: Selected, environment: string, caller: Caller, assigned: Asked["assigned"]): void {
  selected.resolve(caller, assigned, ({ code, message, hint }) => {
    const fix = hint?.replaceAll("`envy set", `\`envy set -e ${environment}`);
    throw new EnvyError(code, `${environment}: ${message}`, `on a member's machine, ${fix}; then \`envy sync\``);
  });
}

/** What a job gets. */
export interface Job extends Required<Source> {
  project: Description;
  servable: Servable;
  standsAlone: boolean;
  /** The team and the keys of each of the environment's realms. */
  layers: Map<string, { team: string | undefined; keys: readonly string[] }>;
}

/** `text` has one token for each team, with commas, spaces or line ends between them. */
export async function openByToken(
  ui: Ui,
  text: string,
  { directory, environment: named, assigned }: Asked,
): Promise<Job> {
  const fetched: Fetched[] = [];
  for (const token of await within("ENVY_TOKEN", () => parseTokens(text))) {
    fetched.push(await within(`team ${token.invite.name}`, () => fetchTeam(ui, token)));
  }
  const teams = withoutStandIns(fetched);
  if (!teams.some(({ now }) => now.project)) teams.forEach(requireLinks);
  const [links, project] = [linksOf(teams, "now", directory), describeByToken(teams, directory)];
  const caller: Caller = (name) => assigned?.get(name) ?? callerVariable(name);
  const known = {
    links: () => Array.from(links, ([environment, realms]) => ({ directory, environment, realms })),
    valuesOf: (realms: string[]) => new Map(layersAt(teams, "now", realms).flatMap((layer) => [...layer])),
    describe: () => project,
  };
  const { environment, notice, isBare } = chooseEnvironment(known, named, caller, undefined);
  const link = links.get(environment);
  if (!link) throw noEnvironment(teams, environment, [...links.keys()]);
  const missing = link.find((realm) => !ownerOf(teams, "now", realm));
  if (missing) {
    const why = `${environment} needs realm ${missing}, which ENVY_TOKEN does not give`;
    throw new EnvyError("NOT_FOUND", why, ANOTHER_TOKEN);
  }

  const owners = [...new Set(link.flatMap((realm) => ownerOf(teams, "now", realm) ?? []))];
  const isAlone = owners.every((team) => standsAlone(team, environment));
  const reported = new Set<string>();
  const admit: Admit = (at, name) => {
    const now = linksOf(teams, "now", at).get(name) ?? [];
    const taken = admittedLayers(teams, now, linksOf(teams, "made", at).get(name) ?? now, caller);
    if (isAlone && taken.held.length > 0) throw heldInDeploy(taken.held, environment);
    const news = taken.held.filter((key) => !reported.has(key));
    if (news.length > 0) ui.notice(`${renderHeld(news)}; a new token takes that`);
    for (const key of news) reported.add(key);
    return taken;
  };
  const { realms } = admit(directory, environment);
  const selected = selectedOf([...realms.keys()], Array.from(realms.values(), layerOf));
  if (isAlone) requireResolved(selected, environment, caller, assigned);
  if (notice) ui.notice(notice);
  if (isBare) ui.notice(BARE_NOTICE);
  if (owners.some(({ now }) => lacksPackages(now, directory))) {
    ui.notice("none of the project's packages is at its path here, so the command gets only the root's variables");
  }
  const layers = Array.from(realms, ([realm, keys]) => {
    return [realm, { team: ownerOf(teams, "now", realm)?.name, keys: [...keys.keys()] }] as const;
  });
  return {
    selected,
    realms: [...realms.keys()],
    run: { environment, kind: "token", outer: undefined },
    project,
    servable: servableByToken(isAlone ? owners : teams, directory, admit),
    standsAlone: isAlone,
    layers: new Map(layers),
  };
}
