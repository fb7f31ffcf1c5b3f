/** Merging a verified state with the store: what comes in is written, and what goes out is proposed. */
import type { Database } from "bun:sqlite";
import { type Address, renderAddress } from "../base/names";
import type { DataKey } from "../keys/seal";
import { applyDraft, type Edit, now } from "../store/changes";
import { getLastChange, teamOfRealm, wasRemade } from "../store/teams";
import { hasRealm, hasVariable } from "../store/variables";
import { sealEntries } from "../vault/update";
import type { Vault } from "../vault/vault";
import { exchange, type Proposal, type View } from "./exchange";
import { runsCode } from "./guarded";
import { readLocal, snapshotOf, type Values } from "./local";
import { type Merged, merge, type Rules, type Side } from "./merge";
import type { Ancestry, Mirror } from "./mirror";
import { hasRole } from "./names";
import { hashValue, type Pending, planSave, type Team } from "./record";
import type { Shared } from "./state";
import { emptyReport, type Report, type SyncOptions, settledAt } from "./sync-report";

const COMMAND = "sync";
/** Shorter values, such as `true`, are equal by chance. */
const MIN_NOTABLE_LENGTH = 8;

const sharedAt = ({ state }: View, { realm, key }: Address): Shared | undefined => state.realms.get(realm)?.get(key);

/** The flag that names a key outranks the one that names its realm. `used` collects those that decided something. */
function decider({ mine = [], theirs = [] }: SyncOptions, used: Set<string>): Rules["decide"] {
  const sides = new Map<string, Side>([
    ...mine.map((path) => [path, "mine"] as const),
    ...theirs.map((path) => [path, "theirs"] as const),
  ]);
  return (realm, key) => {
    const path = [...(key === null ? [] : [`${realm}/${key}`, `${realm}//${key}`]), realm, `${realm}/`].find((name) =>
      sides.has(name),
    );
    if (path !== undefined) used.add(path);
    return sides.get(path as string);
  };
}

function rulesFor(db: Database, team: Team, view: View, isJoining: boolean): Omit<Rules, "decide"> {
  const isOwn = (realm: string): boolean => !view.state.realms.has(realm) && hasRealm(db, realm);
  return {
    canWrite: hasRole(view.state.members, team.keys.id, "writer"),
    // A key `dev` in the team's `web` would also stand for a local realm `web/dev`, and the other way round.
    isGuarded: (address) =>
      (!isJoining && runsCode(address.key, sharedAt(view, address)?.value ?? "")) || isOwn(renderAddress(address)),
    obstacle(realm) {
      if (teamOfRealm(db, realm) !== undefined && teamOfRealm(db, realm) !== team.name) return "other-team";
      const [, parent = "", key = ""] = /^(.*)\/([^/]*)$/.exec(realm) ?? [];
      return isOwn(parent) && hasVariable(db, { realm: parent, key }) ? "taken" : undefined;
    },
    wasRemade: (realm) => wasRemade(db, realm, team.since.get(realm) ?? 0, COMMAND),
  };
}

/** The team's state with these local edits in it. */
export function propose(
  team: Team,
  { state }: Pick<View, "state">,
  local: Values,
  edits: Edit[],
  change: number,
): Proposal {
  const by = state.members.find(({ id }) => id === team.keys.id)?.name as string;
  const realms = new Map(Array.from(state.realms, ([realm, keys]) => [realm, new Map(keys)]));
  // A value that a removed member could read is no safer under another name.
  const all = [...realms.values()].flatMap((keys) => [...keys.values()]);
  const marks = new Map(
    all.flatMap(({ value, replace }) => (replace && value.length >= MIN_NOTABLE_LENGTH ? [[value, replace]] : [])),
  );
  const sent: Pending["sent"] = new Map();
  for (const { realm, key } of edits) {
    const item = local.get(realm)?.get(key);
    if (item) realms.get(realm)?.set(key, { ...item, by, replace: marks.get(item.value) });
    else realms.get(realm)?.delete(key);
    sent.set(realm, (sent.get(realm) ?? new Map()).set(key, item ? hashValue(team, item.value) : null));
  }
  return { state: { ...state, realms }, sent, change };
}

/** A state does not say who dropped a key, only who has written since. */
function droppers(team: Team, { links, state }: View): string {
  const authors = new Set(links.slice(1).map(({ header }) => header.author));
  const names = state.members.filter(({ id }) => authors.has(id) && (id !== team.keys.id || authors.size === 1));
  return names.map(({ name }) => name).join(" or ") || "the team";
}

function describe(report: Report, team: Team, view: View, local: Values, merged: Merged): void {
  const dropper = droppers(team, view);
  for (const edit of merged.receive) report.received.push({ ...edit, by: sharedAt(view, edit)?.by ?? dropper });
  report.joined.push(...[...merged.base.keys()].filter((realm) => !team.base.has(realm)));
  report.left.push(...[...team.base.keys()].filter((realm) => !merged.base.has(realm)));
  report.held = merged.held.map(({ realm, key, reason }) => {
    const [mine, theirs] = key === null ? [] : [local.get(realm)?.get(key), sharedAt(view, { realm, key })];
    return { realm, key, reason, by: theirs?.by ?? null, mine: mine?.value ?? null, theirs: theirs?.value ?? null };
  });
}

/** A whole sync with the remote. With `isJoining`, variables that run code are taken, and named in the report. */
export async function reconcile(
  vault: Vault,
  team: Team,
  mirror: Mirror,
  options: SyncOptions & { isJoining?: boolean },
  fetched?: Ancestry[],
): Promise<Report> {
  const { dryRun = false, isJoining = false } = options;
  const report = emptyReport(team);
  const decide = decider(options, report.decided);

  const plan = async (
    view: View,
    db: Database,
    key: DataKey,
  ): Promise<() => (Proposal & { merged: Merged }) | undefined> => {
    const change = getLastChange(db);
    const local = await readLocal(vault, db, key, view.state.realms.keys());
    const sides = {
      base: team.base,
      twin: team.twin,
      mine: snapshotOf(team, local),
      theirs: snapshotOf(team, view.state.realms),
    };
    const merged = merge(sides, { ...rulesFor(db, team, view, isJoining), decide });
    describe(report, team, view, local, merged);
    const incoming = merged.receive.flatMap((edit) =>
      edit.action === "dropped" ? [] : [{ ...edit, ...(sharedAt(view, edit) as Shared) }],
    );
    if (isJoining) report.guarded.push(...incoming.filter(({ key, value }) => runsCode(key, value)).map(renderAddress));

    const isToSend = merged.send.length + merged.unshare.length > 0;
    const proposal = isToSend ? { ...propose(team, view, local, merged.send, change), merged } : undefined;
    for (const realm of merged.unshare) {
      proposal?.state.realms.delete(realm);
      proposal?.sent.set(realm, null);
    }
    if (dryRun) return () => proposal;

    const aside = new Set([
      ...merged.unshare,
      ...merged.held.flatMap(({ realm, key }) => (key === null ? [realm] : [])),
    ]);
    const realms = [...merged.base.keys()].filter((realm) => !aside.has(realm));
    const { put } = await sealEntries(vault, db, key, incoming, "overwrite");
    const isQuiet =
      !isToSend && merged.receive.length + merged.held.length === 0 && realms.every((realm) => local.has(realm));
    team.since = new Map(
      Array.from(merged.base.keys(), (realm) => [realm, aside.has(realm) ? (team.since.get(realm) ?? 0) : change]),
    );
    team.settled = isQuiet && view.tip === team.pin.commit ? settledAt(view.tip, change) : undefined;
    Object.assign(team, { base: merged.base, held: merged.held, twin: undefined, synced: now() });
    const save = await planSave(db, key, team);
    return () => {
      applyDraft(db, COMMAND, {
        put,
        drop: merged.receive.filter(({ action }) => action === "dropped"),
        addRealms: realms,
      });
      save();
      return proposal;
    };
  };

  let outgoing: Merged | undefined;
  let isStored = false;
  const step = async (view: View): Promise<(Proposal & { merged: Merged }) | undefined> => {
    if (dryRun) {
      const key = await vault.unlock();
      outgoing = (await vault.read((db) => plan(view, db, key)))()?.merged;
      return undefined;
    }
    await vault.create();
    const proposal = await vault.writeSealed((db, key) => plan(view, db, key));
    isStored = true;
    return proposal;
  };
  try {
    outgoing = (await exchange(vault, team, mirror, step, fetched))?.merged ?? outgoing;
  } catch (error) {
    // What has come in is stored, and must be told of, whatever became of the push.
    if (!isStored) throw error;
    report.error = error;
  }
  report.sent = outgoing?.send ?? [];
  report.left.push(...(outgoing?.unshare ?? []));
  return report;
}
