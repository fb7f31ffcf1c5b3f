/** `export --files` */
import { EnvyError, within } from "../../base/errors";
import { listed } from "../../base/text";
import { findGoStore } from "../../migrate/place";
import { environmentHere } from "../../project/finding/here";
import { currentDirectory } from "../../project/finding/place";
import { planWriteBack } from "../../project/write-back/plan";
import { keepOldContent, refuseIfPrecious } from "../../realms/overwrite";
import type { Vault } from "../../vault/vault";
import { showDone, showNotice } from "../terminal/output";
import { writePlaintext } from "./output";

/** The status is 1 after a warning, so that a script does not go on to delete the store. */
export async function writeFilesBack(vault: Vault, named: string | undefined): Promise<number> {
  const environment = named && environmentHere(vault, named);
  const { files, notices, warnings } = await planWriteBack(vault, currentDirectory(), environment);
  const outputs = files.map(({ path, text }) => ({ path, data: text }));
  // Whatever can refuse does so before the first file is replaced.
  for (const output of outputs) {
    refuseIfPrecious(vault, output, findGoStore(vault));
    await within(`nothing was written: cannot keep what ${output.path} holds`, async () => {
      const kept = await keepOldContent(vault, output);
      if (kept instanceof EnvyError) throw kept;
    });
  }
  for (const output of outputs) await writePlaintext(vault, output);
  for (const notice of notices) showNotice(notice);
  for (const warning of warnings) showNotice(`warning: ${warning}`);
  if (files.length === 0) showNotice("nothing was written: the project has no variables");
  else showDone(`wrote ${listed(files.map(({ path }) => path))}; envy keeps its own copy of the values`);
  return warnings.length > 0 ? 1 : 0;
}
