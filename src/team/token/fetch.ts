/** Reading a team with a token, on a machine that has no store and is to keep nothing. */
import { mkdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { attempt, EnvyError } from "../../base/errors";
import { randomHex } from "../../base/text";
import { NO_UI, type Ui } from "../../base/ui";
import { startJanitor } from "../../exec/janitor";
import { PrivateDirectory } from "../../exec/private-directory";
import type { Entry } from "../format/chain";
import type { Invite, MemberKeys } from "../format/invites";
import type { State } from "../format/state";
import { type Ancestry, Mirror } from "../git/mirror";
import { NeedsWholeHistory, PartialMirror } from "../git/partial";
import { parseRemote } from "../git/url";
import { givenBy, withoutUngiven } from "../project/supply";
import { newTeam, type Team } from "../record";
import { type Branch, readBranch } from "../sync/branch";

/** The directory is removed twice, because a git that outlives envy may still write into it. */
const REMOVE_TWICE = 'rm -rf "$0"; sleep 2; rm -rf "$0"';

export interface Token {
  invite: Invite;
  keys: MemberKeys;
}

/** A team when its token was made, and now. */
export interface Fetched {
  name: string;
  made: State;
  now: State;
}

/** The mirror goes into the ordinary temporary directory: it has only ciphertext, and may be too large for memory. */
async function inScratchDirectory<T>(work: (directory: string) => Promise<T>): Promise<T> {
  const path = resolve(tmpdir(), `envy-run-${process.pid}-${randomHex(3)}`);
  const janitor = startJanitor(["/bin/sh", "-c", REMOVE_TWICE, path]);
  let directory: PrivateDirectory | undefined;
  try {
    attempt(`cannot create ${path}`, () => mkdirSync(path, { mode: 0o700 }));
    directory = new PrivateDirectory(path);
    return await work(path);
  } finally {
    directory?.remove();
    janitor?.kill("SIGKILL");
  }
}

/**
 * Whether each commit from the pinned one on is the next entry. Members pass over an entry whose state is not the signed
 * one, and their next entry takes its number. So only a history with no such gap can be judged without its states.
 */
function isPlain(ancestry: Ancestry[], { entries, current }: Branch): boolean {
  const since = ancestry.slice(-entries.length);
  const isInLine = ([commit, , merged]: Ancestry, i: number): boolean => commit === entries[i]?.commit && !merged;
  return since.every(isInLine) && current === entries.at(-1);
}

/** Whether fetching the whole history could end otherwise. It cannot if the remote is out of reach. */
function mayPassWhole(error: unknown): boolean {
  if (error instanceof EnvyError) return error.code !== "IO" || error.reason === "no-shallow";
  return error instanceof NeedsWholeHistory;
}

/** The present state, with only the environments that the team had when the token was made or has from an admin since. */
async function acceptedNow(start: Team, made: State, branch: Branch): Promise<State> {
  const { state } = branch;
  if (!state.project) return state;
  const base = new Map(Array.from(made.realms.keys(), (realm) => [realm, new Map()]));
  const team = { ...start, base, project: made.project ?? state.project };
  const given = await givenBy(team, branch);
  return { ...state, project: withoutUngiven({ ...team, given }, state.project, state.realms) };
}

async function statesOf(team: Team, branch: Branch): Promise<Fetched> {
  const made = await branch.open(branch.entries[0] as Entry);
  if (typeof made !== "string") return { name: team.name, made, now: await acceptedNow(team, made, branch) };
  throw new EnvyError("DAMAGED", `the token's own entry is of no use: ${made}`, "ask an admin for a new token");
}

export function fetchTeam(ui: Ui, { invite, keys }: Token): Promise<Fetched> {
  const { name, url, team: id, header, start } = invite;
  const team = newTeam({ name, id, remote: parseRemote(url), keys, pin: { hash: header } });
  return inScratchDirectory(async (directory) => {
    try {
      const partial = new PartialMirror({ directory, ui }, team, true);
      await partial.prepare();
      const ancestry = await partial.fetchFrom(start);
      const branch = await readBranch(NO_UI, team, partial, ancestry);
      if (isPlain(ancestry, branch)) return await statesOf(team, branch);
    } catch (error) {
      if (!mayPassWhole(error)) throw error;
    }
    const whole = new Mirror({ directory: join(directory, "whole"), ui }, team, true);
    await whole.prepare();
    const branch = await readBranch(ui, team, whole, await whole.fetch()).catch((error) => {
      if (!(error instanceof EnvyError && error.code === "KEY_UNAVAILABLE")) throw error;
      throw new EnvyError(error.code, "this token has been revoked", "an admin makes a new one with `envy team token`");
    });
    return statesOf(team, branch);
  });
}
