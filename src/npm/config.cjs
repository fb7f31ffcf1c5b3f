// `import "envy/config"`: gives this process the environment that `envy run --optional` would have given it.
const { spawnSync } = require("node:child_process");
const { envyCommand } = require("./executable.cjs");

/** cli/main.ts answers to this. */
const QUESTION = "__variables";
/** No system lets a process start with an environment nearly this large. */
const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

function load() {
  const [program, ...words] = envyCommand();
  const { error, status, stdout } = spawnSync(program, [...words, QUESTION], {
    // The default under Bun is the environment that the process started with.
    env: process.env,
    stdio: ["ignore", "pipe", "inherit"],
    maxBuffer: MAX_ANSWER_BYTES,
    windowsHide: !process.stderr.isTTY,
  });
  if (error) throw new Error(`envy/config: cannot ask envy: ${error.message}`);
  if (status !== 0) throw new Error("envy/config: envy gave no variables, and has said why on stderr");
  /** @type {Map<string, string>} */
  let variables;
  try {
    variables = new Map(JSON.parse(stdout.toString()));
  } catch {
    // The parser's own message would quote values.
    throw new Error("envy/config: envy's answer was not understood");
  }
  for (const key of Object.keys(process.env)) if (!variables.has(key)) delete process.env[key];
  for (const [key, value] of variables) if (process.env[key] !== value) process.env[key] = value;
}

// BUN_OPTIONS can preload this file into an envy that runs from source, which must not ask yet another.
if (process.argv[2] !== QUESTION) load();
