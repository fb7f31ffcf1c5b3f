/** What every command does about files that are served, or were. */
import { join } from "node:path";
import { ifPossible } from "../../base/errors";
import { isLink, sizeIfRegular } from "../../base/system";
import { upwardsFrom } from "../../project/finding/place";
import type { Vault } from "../../vault/vault";
import { defaultVault } from "../session";

/** A directory that was served has one of these, and asking for a few names costs less than listing it. */
const USUAL_NAMES = [".env", ".env.local", ".env.development", ".dev.vars"];

/** The current directory may have been deleted, and most commands do not need one. */
function directoriesWith(isWanted: (path: string) => boolean): string[] {
  const around = ifPossible(() => upwardsFrom(process.cwd())) ?? [];
  return around.filter((directory) => USUAL_NAMES.some((name) => isWanted(join(directory, name))));
}

/** After a reboot, the links of a run that was under way lead nowhere, and `cp x .env` would fail. */
export async function clearDanglingHere(): Promise<void> {
  for (const directory of directoriesWith(isLink)) (await import("../../exec/served/places")).clearDangling(directory);
}

/** Whether there is such a file at all, as a link or plain. */
export function mayBeServedHere(): boolean {
  return directoriesWith((path) => isLink(path) || ifPossible(() => sizeIfRegular(path)) !== undefined).length > 0;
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
