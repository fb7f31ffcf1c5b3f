/** What every command does about files that are served, or were. */
import { join } from "node:path";
import { ifPossible } from "../../base/errors";
import { isLink } from "../../base/system";
import { upwardsFrom } from "../../project/finding/place";
import type { Vault } from "../../vault/vault";
import { defaultVault } from "../session";

/** A directory that was served has one of these, and asking for a few names costs less than listing it. */
const USUAL_NAMES = [".env", ".env.local", ".env.development", ".dev.vars"];

/**
 * After a reboot, the links of a run that was under way lead nowhere, and `cp x .env` would fail.
 * Resolves to whether there was a link at all.
 */
export async function clearDanglingHere(): Promise<boolean> {
  // The current directory may have been deleted, and most commands do not need one.
  const around = ifPossible(() => upwardsFrom(process.cwd())) ?? [];
  const linked = around.filter((at) => USUAL_NAMES.some((name) => isLink(join(at, name))));
  for (const directory of linked) (await import("../../exec/served/places")).clearDangling(directory);
  return linked.length > 0;
}

/** Stores what commands have changed. With the vault of a command that has written, the files follow that instead. */
export async function tidyServed(written?: Vault, more: string[] = []): Promise<undefined> {
  const places = [...new Set([...(await import("../../exec/served/places")).allPlaces(), ...more])];
  if (places.length === 0) return;
  const { tidy } = await import("../../exec/served/served");
  const { keeperOf } = await import("../../project/serving/keeper");
  const vault = written ?? defaultVault();
  await tidy(keeperOf(vault), places, written !== undefined);
  if (!written) vault.close();
}
