/** `export --files` */
import { EnvyError, within } from "../../base/errors";
import { replacedPath } from "../../base/staging";
import { listed } from "../../base/text";
import { findGoStore } from "../../migrate/place";
import { environmentHere } from "../../project/finding/here";
import { currentDirectory } from "../../project/finding/place";
import { planWriteBack } from "../../project/write-back/plan";
import { keepOldContent, refuseIfPrecious } from "../../realms/overwrite";
import type { Vault } from "../../vault/vault";
import { showDone, showNotice } from "../terminal/output";
import { type KeptOutput, replaceKept, warnIfGitWouldAdd } from "./output";

/** The status is 1 after a warning, so that a script does not go on to delete the store. */
export async function writeFilesBack(vault: Vault, named: string | undefined): Promise<number> {
  const environment = named && environmentHere(vault, named);
  const { files, notices, warnings } = await planWriteBack(vault, currentDirectory(), environment);
  const outputs: KeptOutput[] = [];
  for (const { path, text: data } of files) {
    refuseIfPrecious(vault, { path, data }, findGoStore(vault));
    await within(`nothing was written: cannot keep what ${path} holds`, async () => {
      const kept = await keepOldContent(vault, { path, data });
      if (kept instanceof EnvyError) throw kept;
      outputs.push({ path, data, kept });
    });
  }
  await within("nothing was written", () => replaceKept(vault, outputs));
  for (const { path } of files) warnIfGitWouldAdd(replacedPath(path));
  for (const notice of notices) showNotice(notice);
  for (const warning of warnings) showNotice(`warning: ${warning}`);
  if (files.length === 0) showNotice("nothing was written: the project has no variables");
  else showDone(`wrote ${listed(files.map(({ path }) => path))}; envy keeps its own copy of the values`);
  return warnings.length > 0 ? 1 : 0;
}
