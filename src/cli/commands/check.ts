import { EnvyError } from "../../base/errors";
import type { Variables } from "../../base/names";
import { DEFAULT_ENVIRONMENT } from "../../base/names";
import { isTerminal } from "../../base/system";
import { checkWanted } from "../../project/changing/set";
import { currentDirectory } from "../../project/finding/place";
import { type Checked, checkProject, fillIn } from "../../project/reading/check";
import { EXAMPLE } from "../../project/reading/example";
import { inheritanceOf } from "../../project/reading/inheritance";
import { settleEnvironment } from "../../project/reading/variables";
import type { Vault } from "../../vault/vault";
import { command, UsageError } from "../command";
import { JSON_FLAG, PROJECT_FLAGS } from "../shared/flags";
import { isJob, openJob } from "../shared/job";
import { renderLacking } from "../shared/standalone";
import { showWrites } from "../shared/writes";
import { showDone, showJson, showNotice, showTable } from "../terminal/output";

async function askFor(vault: Vault, found: Checked): Promise<void> {
  if (!isTerminal(0)) {
    throw new EnvyError("INVALID", "--fill needs a terminal", "`envy set KEY` reads a value from stdin");
  }
  // Before anything is typed in vain.
  await vault.unlock();
  if (found.wanted) checkWanted(vault, found.wanted, found.missing);
  const whose = found.wanted?.local ? ", and the answers are only for you" : "";
  vault.ui.tip(`nothing is shown as you type${whose}; Enter alone skips a key`);
  const answers: Variables = new Map();
  for (const key of found.missing) {
    const value = await vault.ui.askSecret(`${key}: `);
    if (value) answers.set(key, value);
  }
  if (answers.size === 0) return;
  await showWrites(vault, await fillIn(vault, found, answers));
}

type Result = Pick<Checked, "realms" | "missing"> & { environment: string };

async function checkHere(vault: Vault, named: string | undefined, fill: boolean): Promise<Result> {
  const here = currentDirectory();
  const { environment } = await settleEnvironment(vault, { directory: here, environment: named });
  const check = (): Promise<Checked> => checkProject(vault, here, environment, named !== undefined);
  const found = await check();
  const { realms, missing } = fill && found.missing.length > 0 ? await askFor(vault, found).then(check) : found;
  const lacking = inheritanceOf(vault, here, environment).lacking.filter((key) => !missing.includes(key));
  if (lacking.length > 0) showNotice(renderLacking(environment, lacking));
  return { environment, realms, missing };
}

async function checkJob(vault: Vault, named: string | undefined): Promise<Result> {
  const job = await openJob(vault, named);
  const missing = await (await import("../../team/token/reading")).missingInJob(job);
  return { environment: job.run.environment, realms: job.realms, missing };
}

export default command({
  meta: { name: "check", description: `name the keys of ${EXAMPLE} that this project lacks` },
  args: {
    ...PROJECT_FLAGS,
    fill: { type: "boolean", description: "ask for each, and store it as `envy set` would" },
    json: JSON_FLAG,
  },
  details: [
    "The status is 1 if a key is missing. The example's values are never used, and without --fill the keychain is not asked.",
    "In a project that has a team, --fill stores the answers only for you, as `envy set --local` would, unless the environment stands alone.",
  ],
  examples: ["envy check", "envy check -e production --fill"],
  async action({ env, fill, json }, open) {
    const vault = open();
    if (fill && isJob(vault)) throw new UsageError("--fill stores values, which a job with ENVY_TOKEN cannot do");
    const { environment, realms, missing } = await (isJob(vault) ? checkJob(vault, env) : checkHere(vault, env, fill));
    if (json) showJson({ environment, realms, missing });
    else showTable(missing);
    if (missing.length === 0) showDone(`${environment} has every key of ${EXAMPLE}`);
    else if (!fill) {
      const flag = environment === DEFAULT_ENVIRONMENT ? "" : ` -e ${environment}`;
      vault.ui.tip(`${environment} lacks these keys of ${EXAMPLE}; \`envy check${flag} --fill\` asks for them`);
    }
    return missing.length > 0 ? 1 : 0;
  },
});
