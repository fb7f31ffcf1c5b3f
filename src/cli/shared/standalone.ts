/** What the commands say about an environment that stands alone, or that does not. */
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { listed } from "../../base/text";
import type { MadeStandalone } from "../../project/changing/standalone";
import { inheritanceOf } from "../../project/reading/inheritance";
import { meaningOf } from "../../project/spellings";
import type { Vault } from "../../vault/vault";
import { showDone, showHint, showNotice } from "../terminal/output";

export function showStandalone(environment: string, made: MadeStandalone): void {
  const { isChanged, copied, leftOut, otherSpelling } = made;
  if (copied.length > 0) showNotice(`${environment} now stands alone, with its own copy of ${listed(copied)}`);
  else showDone(isChanged ? `${environment} now stands alone` : `${environment} stands alone already`);
  if (otherSpelling) {
    showNotice(`${environment} has copied the values of ${otherSpelling}; use -e ${environment} from now on`);
  }
  if (leftOut.length > 0) showNotice(`${environment} no longer gets your personal ${listed(leftOut)}`);
}

/** For the keys that development has gained since the environment came to stand alone. */
export function renderLacking(environment: string, keys: string[]): string {
  const fix = `\`envy set -e ${environment} KEY\` gives it one`;
  return `${environment} stands alone, and lacks ${listed(keys)} of the base layer; ${fix}`;
}

/** An export is likely to be deployed, unless it is development's or test's. */
export function noteInherited(vault: Vault, directory: string, environment: string): void {
  if ([DEFAULT_ENVIRONMENT, "test"].includes(meaningOf(environment))) return;
  const { standsAlone, personal, inherited } = inheritanceOf(vault, directory, environment);
  const parts = [
    personal.length > 0 && `your personal ${listed(personal)}`,
    inherited.length > 0 && `${listed(inherited)} from the base layer, as development has`,
  ].filter(Boolean);
  if (parts.length === 0) return;
  showNotice(`this export of ${environment} has ${parts.join(", and ")}`);
  if (!standsAlone)
    showHint(`\`envy link -e ${environment} --standalone\` gives ${environment} only values of its own`);
}
