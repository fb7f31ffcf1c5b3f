/** Applying the plan: one change, which also keeps each file's content. */
import { join } from "node:path";
import type { Edit } from "../../base/change";
import { EnvyError } from "../../base/errors";
import { checkRealm, renderAddress } from "../../base/names";
import { listed } from "../../base/text";
import { outlineOfContent, planComments } from "../../realms/comments";
import { planKeeping } from "../../realms/kept-files";
import { applyDraft } from "../../store/changes";
import { deleteImports, putImport } from "../../store/links";
import { checkValue, newValuesOf, sealValues } from "../../vault/update";
import type { Vault } from "../../vault/vault";
import { checkOwnership } from "./ownership";
import { type Plan, planInit, type Request } from "./plan";

export async function moveIn(vault: Vault, request: Request, force: boolean): Promise<Plan & { edits: Edit[] }> {
  const { directory, name, survey } = request;
  if (name !== undefined) checkRealm(name);
  // A refusal must not leave a new store behind.
  vault.read((db) => planInit(db, request));
  await vault.create();
  return vault.writeSealed(async (db, key) => {
    const plan = planInit(db, request);
    const { realms, links, dropRealms } = plan;
    const entries = survey.moving.flatMap((file) => newValuesOf(realms.get(file.name) as string, file.variables));
    entries.forEach(checkValue);
    const { put, skipped } = await sealValues(vault, db, key, entries, force ? "overwrite" : "skip");
    checkOwnership(db, plan, new Set([...put, ...skipped].map(({ realm }) => realm)), name !== undefined);
    const [first] = skipped;
    if (first) {
      const file = survey.moving.find((file) => realms.get(file.name) === first.realm)?.name;
      const names = listed(skipped.map(renderAddress));
      const hint = `\`envy diff ${first.realm} --file ${file}\` compares them; --force takes the files' values`;
      throw new EnvyError("CONFLICT", `nothing was changed: a different value is stored for ${names}`, hint);
    }
    const outlines = survey.moving.map(
      (file) => [realms.get(file.name) as string, outlineOfContent(file.content, file.variables)] as const,
    );
    const comments = await planComments(db, key, outlines);
    const keepers = await Promise.all(
      survey.moving.map((file) => planKeeping(db, key, join(directory, file.name), file.content)),
    );
    return () => {
      const edits = applyDraft(db, "init", { put, comments, addRealms: [...realms.values()], dropRealms, links });
      deleteImports(db, plan.home);
      for (const row of plan.imports) putImport(db, row);
      for (const keep of keepers) keep();
      return { ...plan, edits };
    };
  });
}
