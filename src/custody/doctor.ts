/** Checks of a store. None of them writes, and each check runs as far as the earlier ones allow. */
import { accessSync, constants, lstatSync, statSync } from "node:fs";
import { inOrder, renameCommand, showAccessCommand, takeOverCommand } from "../base/advice";
import { EnvyError, systemCode, systemReason } from "../base/errors";
import { type Finding, finding } from "../base/finding";
import { renderAddress } from "../base/names";
import { count, shellWord } from "../base/text";
import { mapInBatches } from "../base/ui";
import type { VariableRow } from "../base/value";
import type { DataKey } from "../keys/seal";
import { filesOpening } from "../keys/unlock";
import { getAllEarlier } from "../store/history";
import { integrityFaults, reindex, reindexWouldMend, unlistedRealms } from "../store/integrity";
import { getSealedItems, type Label } from "../store/sealed";
import type { SlotRow } from "../store/slots";
import { brokenLinkTo } from "../store/store";
import { getAllVariables } from "../store/variables";
import type { Vault } from "../vault/vault";
import { permissionFaults } from "./doctor-permissions";
import { checkSlots } from "./doctor-slots";

/** Pasted twice, this must not put the restored store over the one that was set aside. */
function restoreCommand({ path }: Vault): string {
  let aside = `${path}.old`;
  for (let i = 2; lstatSync(aside, { throwIfNoEntry: false }); i++) aside = `${path}.old${i}`;
  return inOrder(renameCommand(path, aside), "envy restore BACKUP");
}

function checkIntegrity(vault: Vault): Finding[] {
  vault.ui.progress("checking the file");
  const [fault] = vault.read(integrityFaults);
  if (fault !== undefined) {
    if (vault.read(reindexWouldMend)) {
      const message = `an index is damaged, and REINDEX mends it (SQLite: ${fault})`;
      return [finding("integrity", "fault", message, "envy doctor --reindex")];
    }
    const message = `SQLite: ${fault}; first export the realms that still open, if they are newer than your backup`;
    return [finding("integrity", "fault", message, restoreCommand(vault))];
  }
  const unlisted = vault
    .read(unlistedRealms)
    .map((realm) =>
      finding("integrity", "fault", `realm ${realm} has values, but is not listed`, `envy add ${shellWord(realm)}`),
    );
  return unlisted.length > 0 ? unlisted : [finding("integrity", "ok", "SQLite finds no fault")];
}

/** Rebuilds a damaged index. It changes nothing unless the whole file is sound afterwards. */
export function mendIndexes(vault: Vault): Promise<void> {
  return vault.write(async (db) => () => {
    if (integrityFaults(db).length === 0 || reindex(db)) return;
    throw new EnvyError("DAMAGED", "nothing was changed: the damage is not in an index", "run `envy doctor`");
  });
}

const DAMAGED_ITEM: Record<Label, [status: Finding["status"], message: string, fix: string]> = {
  identity: ["fault", "an age identity is damaged", "envy restore BACKUP, or envy key rotate to erase it"],
  file: ["warning", "a kept file is damaged, and a rotation erases it", "envy key rotate"],
  comments: [
    "fault",
    "comments, now or in history, are damaged",
    "envy restore BACKUP if you have one, and then envy key rotate to erase them",
  ],
  member: ["fault", "the member keys are damaged; teams already joined go on", "envy key rotate, to erase them"],
  team: ["fault", "what the store knows of a team is damaged", "envy team leave --force TEAM, and join it again"],
};

async function checkValues(vault: Vault, unlocked: DataKey): Promise<Finding[]> {
  vault.hold(unlocked);
  const [stored, key] = await vault.readSealed((db) => ({
    variables: getAllVariables(db),
    earlier: getAllEarlier(db),
    items: getSealedItems(db),
  }));
  const damaged = async <Row extends VariableRow>(rows: Row[]): Promise<Row[]> => {
    const opens = await mapInBatches(
      vault.ui,
      "checking",
      rows,
      async (row) => (await key.unsealValue(row)) !== undefined,
    );
    return rows.filter((_, i) => !opens[i]);
  };
  const findings = (await damaged(stored.variables)).map((row) => {
    const fix = `envy add ${shellWord(row.realm)} ${shellWord(row.key)}, or envy drop ${shellWord(renderAddress(row))}`;
    return finding("values", "fault", `${renderAddress(row)} is damaged and does not open`, fix);
  });
  if (findings.length === 0) {
    findings.push(finding("values", "ok", `${count(stored.variables.length, "value")}, and each opens`));
  }
  for (const row of await damaged(stored.earlier)) {
    const message = `the value of ${renderAddress(row)} from before change ${row.change} is damaged; a rotation erases it`;
    findings.push(finding("values", "warning", message, "envy key rotate"));
  }
  for (const row of [...stored.variables, ...stored.earlier]) {
    if (!row.spelling || (await key.unsealSpelling(row)) !== undefined) continue;
    const message = `the spelling of ${renderAddress(row)}, now or in history, is damaged; files get envy's own quotes`;
    findings.push(finding("values", "warning", message, "envy key rotate, to erase it"));
  }
  for (const { label, name, sealed } of stored.items) {
    if (await key.unsealItem(label, name, sealed)) continue;
    const [status, message, fix] = DAMAGED_ITEM[label];
    findings.push(finding("values", status, `${message}: ${name}`, fix));
  }
  return findings;
}

function checkRecovery(slots: SlotRow[]): Finding {
  const kept = slots.find(({ kind }) => kind === "recovery") ?? slots.find(({ kind }) => kind === "passphrase");
  if (kept) return finding("recovery", "ok", `the ${kept.kind} slot opens this file on any machine`);
  return finding(
    "recovery",
    "warning",
    "if this machine is locked out, only a backup gets the secrets back",
    "envy key add recovery",
  );
}

export async function examine(vault: Vault): Promise<Finding[]> {
  try {
    if (!statSync(vault.path, { throwIfNoEntry: false })) {
      const broken = brokenLinkTo(vault.path);
      if (broken) return [finding("store", "fault", broken.message, broken.hint)];
      return [finding("store", "ok", `there is no store yet; the first write creates ${vault.path}`)];
    }
    accessSync(vault.path, constants.R_OK);
  } catch (error) {
    const denied = ["EACCES", "EPERM"].includes(systemCode(error));
    const elsewhere = process.platform === "win32" ? "setx ENVY_DIR DIRECTORY" : "export ENVY_DIR=DIRECTORY";
    const fix = denied ? takeOverCommand(vault.directory, "directory") : elsewhere;
    return [finding("store", "fault", `${vault.path}: ${systemReason(error)}`, fix)];
  }
  const findings = [...permissionFaults(vault.directory, "directory"), ...permissionFaults(vault.path, "file")];
  const guarded = async (check: Finding["check"], run: () => Promise<Finding[]>): Promise<void> => {
    try {
      findings.push(...(await run()));
    } catch (error) {
      if (!(error instanceof EnvyError)) throw error;
      findings.push(
        finding(
          check,
          "fault",
          error.message,
          error.code === "DAMAGED" ? restoreCommand(vault) : (error.hint ?? showAccessCommand(vault.path)),
        ),
      );
    }
  };
  if (findings.length === 0) findings.push(finding("permissions", "ok", `${vault.path} is private`));

  await guarded("integrity", async () => checkIntegrity(vault));
  await guarded("slots", async () => {
    const { keyId, slots } = vault.slots();
    const [slotFindings, key] = await checkSlots(vault, keyId, slots, restoreCommand(vault));
    findings.push(...slotFindings);
    for (const slot of slots.filter(({ kind }) => kind === "file")) {
      for (const path of await filesOpening(keyId, slot, vault.access))
        findings.push(...permissionFaults(path, "file"));
    }
    const reason = !key
      ? "no slot opens the store"
      : findings.some(({ fix }) => fix?.endsWith("--reindex")) && "an index is damaged";
    if (reason)
      findings.push(finding("values", "warning", `not checked, because ${reason}`, "envy doctor, once that is mended"));
    else await guarded("values", () => checkValues(vault, key as DataKey));
    return [checkRecovery(slots)];
  });
  // A file that cannot be opened fails each check in the same words.
  return findings.filter((item, i) => item.message !== findings[i - 1]?.message);
}
