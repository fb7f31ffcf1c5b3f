// Prints the variables named KEY_… as one real loader gives them in the current directory.
const [tools, loader] = process.argv.slice(2);
const tool = require("node:module").createRequire(`${tools}/`);

const LOADERS = {
  inherited: () => process.env,
  expo: () => tool("@expo/env").loadProjectEnv(process.cwd(), { silent: true }) && process.env,
  c12: () => tool("c12").setupDotenv({ cwd: process.cwd() }),
  async nest() {
    tool("reflect-metadata");
    await tool("@nestjs/config").ConfigModule.forRoot({ envFilePath: [`.env.${process.env.NODE_ENV}`, ".env"] });
    return process.env;
  },
  wrangler() {
    const bindings = tool("wrangler").unstable_getVarsForDev(undefined, undefined, {}, process.env.NODE_ENV, true);
    return Object.fromEntries(Object.entries(bindings).map(([key, { value }]) => [key, value]));
  },
};

Promise.resolve(LOADERS[loader]()).then((variables) => {
  for (const key of Object.keys(variables).sort()) if (key.startsWith("KEY_")) console.log(`${key}=${variables[key]}`);
});
