/** Compares what a real loader gives an app from the files with what it gives under `envy run` after `init --remove`. */
import { Workshop } from "../project/support";
import { loadAll, REAL } from "./real";

const ENVIRONMENTS = ["development", "test", "production"];
/** What envy and the loaders set for themselves. */
const OWN = /^(ENVY_|__NEXT_|SYMFONY_DOTENV_VARS$)/;

export const OUTCOMES = {
  whole: "Moved in whole",
  cautious: "A file stayed, all equal",
  named: "Differs, named",
  refused: "init refused",
  broken: "The loader fails",
  silent: "Differs in silence",
};

/** The keys that a warning names, where the file that it is about is still there. */
function namedIn(stderr, isThere) {
  const warnings = stderr.matchAll(/^envy: warning: (\S+): (?:line \d+: )?(\S+(?:, \S+)*): /gm);
  return [...warnings].flatMap(([, file, keys]) => (isThere(file) ? keys.split(", ") : []));
}

function judge({ files, tracked }, { before, init, given, after }, isThere) {
  if (before.includes(null)) return { outcome: "broken" };
  if (init.status !== 0) return { outcome: Object.keys(files).every(isThere) ? "refused" : "silent" };
  const stayed = Object.keys(files).some((file) => isThere(file) && !tracked.includes(file));
  if (given.includes(undefined)) return { outcome: "silent", keys: ["envy run failed"] };
  if (after.includes(null)) return { outcome: stayed ? "named" : "silent", keys: ["the loader failed"] };
  const differing = before.flatMap((was, i) =>
    Object.keys({ ...was, ...after[i] }).filter((key) => !OWN.test(key) && was[key] !== after[i][key]),
  );
  const named = namedIn(init.stderr, isThere);
  // A loader may have taken a byte-order mark into the name.
  const keys = [...new Set(differing)].filter((key) => !named.includes(key.replace(/^\uFEFF(export )?/, "")));
  return { outcome: keys.length > 0 ? "silent" : differing.length > 0 ? "named" : stayed ? "cautious" : "whole", keys };
}

/** Each project with its outcome, and with all that is needed to understand it. */
export async function tryProjects(projects) {
  using m = new Workshop();
  const manifests = {};
  const trials = projects.map((project, i) => ({ project, name: `project${i}` }));
  for (const { project, name } of trials) {
    manifests[project.loader] ??= REAL[project.loader].manifests();
    m.project(`all/${name}`, { ...manifests[project.loader], ...project.files });
  }
  m.cwd = "all";
  await m.commit(...trials.flatMap(({ project, name }) => project.tracked.map((file) => `${name}/${file}`)));

  const load = async (field, chosen, timeout, envOf) => {
    const jobs = chosen.flatMap((trial) => {
      const { loader, app, keys } = trial.project;
      const directory = m.path(`all/${trial.name}/${app}`);
      return ENVIRONMENTS.map((environment, i) => ({
        loader,
        directory,
        environment,
        keys,
        timeout,
        env: envOf(trial, i),
      }));
    });
    const results = await loadAll(jobs);
    for (const trial of chosen) trial[field] = results.splice(0, ENVIRONMENTS.length);
  };

  await load("before", trials, 500, ({ project }) => ({ ...m.env, ...project.env }));
  for (const trial of trials) {
    const { project, name, before } = trial;
    trial.given = [];
    if (before.includes(null)) continue;
    trial.init = await m.envy(`init --remove ${project.app && "--recursive"}`, { in: `all/${name}` });
    for (const environment of trial.init.status === 0 ? ENVIRONMENTS : []) {
      const options = { in: `all/${name}/${project.app}`, env: project.env };
      const { status, stdout } = await m.envy(`run -e ${environment} env -0`, options);
      const pairs = Array.from(stdout.matchAll(/([^=\0]+)=([^\0]*)\0/g), ([, key, value]) => [key, value]);
      trial.given.push(status === 0 ? Object.fromEntries(pairs) : undefined);
    }
  }
  const running = trials.filter(({ given }) => given.length > 0 && !given.includes(undefined));
  await load("after", running, 10_000, ({ given }, i) => given[i]);
  return trials.map((trial) => ({
    ...trial,
    ...judge(trial.project, trial, (file) => m.has(`all/${trial.name}/${file}`)),
  }));
}

export function describeTrial({ project, init, outcome, keys = [], before, after = [] }) {
  const files = Object.entries(project.files).map(
    ([name, text]) => `  ${name}${project.tracked.includes(name) ? " (tracked)" : ""}: ${JSON.stringify(text)}`,
  );
  const values = keys.map(
    (key) => `  ${key}: ${JSON.stringify([before, after].map((all) => all.map((one) => one?.[key])))}`,
  );
  return [`${project.loader} ${project.kind} ${project.seed}: ${outcome}`, ...files, ...values, init?.stderr].join(
    "\n",
  );
}
