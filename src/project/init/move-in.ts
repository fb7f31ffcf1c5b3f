/** Applying the plan: one change, which also keeps each file's content and its comments. */
import type { Database } from "bun:sqlite";
import { join } from "node:path";
import type { Edit } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { type Address, checkRealm } from "../../base/names";
import { pathFrom } from "../../base/paths";
import { listed, shellWord } from "../../base/text";
import { hasReferences, type VariableRow } from "../../base/value";
import { splitFile, textOfFile } from "../../formats/outline/file";
import type { DataKey } from "../../keys/seal";
import { planComments } from "../../realms/comments";
import { planKeeping } from "../../realms/kept-files";
import { applyDraft } from "../../store/changes";
import { getVariable, putVariable } from "../../store/variables";
import { checkValue, newValuesOf, sealSpellings, sealValues } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { draftOf, type Package } from "../package";
import { asImported, keptPath, newestKept, refersToDropped } from "./kept";
import { checkOwnership } from "./ownership";
import { type InitPlan, planInit, type Request } from "./plan";
import type { EnvFile } from "./survey";

/** A file on its way into a realm. */
export interface Moving {
  file: EnvFile;
  path: string;
  /** Its path from the directory in which `init` runs. */
  label: string;
  realm: string;
  pkg: Package;
}

export interface MoveOptions {
  /** The files' values win over stored ones that differ. */
  force: boolean;
  /** Of a file that has moved in before, the keys that have been changed or dropped since stay as they are. */
  reread: boolean;
}

export function movingOf({ parts }: InitPlan): Moving[] {
  return parts.flatMap(({ directory, survey, pkg }) =>
    survey.moving.map((file) => {
      const path = join(directory, file.name);
      return {
        file,
        path,
        pkg,
        label: pathFrom(parts[0].directory, path),
        realm: pkg.layers.get(file.name) as string,
      };
    }),
  );
}

interface SealedFile {
  put: VariableRow[];
  /** Stored values that only get the file's spelling, which is no change to them. */
  respelled: VariableRow[];
  outline: string;
  differing: Address[];
  needsKeeping: boolean;
}

/**
 * The rows to store for a file, and the keys that are stored otherwise. If the file is as it was when it last moved in,
 * a value that nobody has changed since can differ only because references are now kept, so it is replaced.
 */
async function sealFile(
  vault: Vault,
  db: Database,
  key: DataKey,
  { file, path, realm, pkg }: Moving,
  { force, reread }: MoveOptions,
): Promise<SealedFile> {
  const newest = await newestKept(db, key, keptPath(db, path, realm));
  const kept = newest?.content.equals(file.content) ? newest : undefined;
  const isRereading = reread && kept !== undefined;
  const { spellings, outline } = splitFile(textOfFile(file.content), file.variables);
  const entries = newValuesOf(realm, file.variables, spellings).filter(
    (entry) => !isRereading || getVariable(db, entry),
  );
  entries.forEach(checkValue);
  const { put, skipped } = await sealValues(vault, db, key, entries, force ? "overwrite" : "skip");
  const differing: Address[] = [];
  for (const address of skipped) {
    const value = file.variables.get(address.key) ?? "";
    if (isRereading && refersToDropped(db, pkg, realm, value)) continue;
    const isReadAnew =
      kept && (reread || hasReferences(value)) && (await asImported(db, key, realm, address.key, kept)) !== undefined;
    const entry = { realm, key: address.key, value, spelling: spellings.get(address.key) };
    if (isReadAnew) put.push(...(await sealValues(vault, db, key, [entry], "overwrite")).put);
    else differing.push(address);
  }
  const respelled = await sealSpellings(db, key, entries);
  return { put, respelled, outline, differing: isRereading ? [] : differing, needsKeeping: !isRereading };
}

function conflict(found: (Moving & { differing: Address[] })[]): EnvyError {
  const names = found.map(({ label, differing }) => `${listed(differing.map(({ key }) => key))} of ${label}`);
  const [{ realm, label }] = found as [Moving & { differing: Address[] }];
  const hint = `\`envy diff ${realm} --file ${shellWord(label)}\` compares them; --force takes the files' values`;
  return new EnvyError("CONFLICT", `nothing was changed: a different value is stored for ${listed(names, "; ")}`, hint);
}

export async function moveIn(
  vault: Vault,
  request: Request,
  options: MoveOptions,
): Promise<InitPlan & { edits: Edit[] }> {
  if (request.name !== undefined) checkRealm(request.name);
  // A refusal must not leave a new store behind.
  if (!vault.exists()) vault.read((db) => planInit(db, request));
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const plan = planInit(db, request);
    const files = await Promise.all(
      movingOf(plan).map(async (moving) => ({ ...moving, ...(await sealFile(vault, db, key, moving, options)) })),
    );
    const copies = plan.parts.flatMap(({ survey, pkg }) =>
      [...survey.copies].flatMap(([name, variables]) => newValuesOf(pkg.layers.get(name) as string, variables)),
    );
    const copied = await sealValues(vault, db, key, options.reread ? [] : copies, options.force ? "overwrite" : "skip");
    const put = [...files, copied].flatMap((sealed) => sealed.put);
    const disputed = files.filter(({ differing }) => differing.length > 0);
    const written = new Set([...put, ...disputed].map(({ realm }) => realm));
    checkOwnership(db, plan, written, request.name !== undefined, options.force);
    if (disputed.length > 0) throw conflict(disputed);

    const outlines = files.map(({ realm, outline }) => [realm, outline] as const);
    const comments = await planComments(db, key, outlines);
    const keepers = await Promise.all(
      files
        .filter(({ needsKeeping }) => needsKeeping)
        .map(({ path, file }) => planKeeping(db, key, path, file.content)),
    );
    const addRealms = plan.parts.flatMap(({ pkg }) => [...pkg.layers.values()]);
    const draft = {
      put,
      comments,
      addRealms,
      dropRealms: plan.dropRealms,
      ...draftOf(db, plan.packages, plan.forgotten),
    };
    return () => {
      for (const row of files.flatMap(({ respelled }) => respelled)) putVariable(db, row);
      const edits = applyDraft(db, "init", draft);
      for (const keep of keepers) keep();
      return { ...plan, edits };
    };
  });
}
