import { checkEnvironment, currentDirectory } from "../../project/place";
import { fetchProject } from "../../project/variables";
import { command, UsageError } from "../command";
import { ENV_FLAG } from "../shared/flags";
import { COMMAND_ARGUMENT, RUN_FLAGS, runWith, type Source } from "../shared/running";

export default command({
  meta: { name: "run", description: "run a command with this project's variables" },
  args: {
    env: ENV_FLAG,
    override: { type: "boolean", description: "let the stored values win over the caller's variables" },
    ...RUN_FLAGS,
    command: COMMAND_ARGUMENT,
  },
  details: [
    "This is `envy exec` with the realms of the nearest linked directory, from any subdirectory or git worktree. `envy init` and `envy link` make links. Options go before the command.",
    "As with dotenv, a variable that the caller has set wins. A notice names those whose stored value differs.",
  ],
  examples: [
    "envy run npm start",
    "envy run -e production npm run build",
    "envy run PORT=4000 node app.js",
    "envy run --dotenv .env --format compose docker compose up",
  ],
  action(args, open) {
    if (args.keep && args.override) throw new UsageError("--keep and --override contradict each other");
    const environment = checkEnvironment(args.env);
    const fetch: Source["fetch"] = async (vault) => {
      const { variables, realms } = await fetchProject(vault, currentDirectory(), environment);
      return { variables, realm: realms.at(-1) as string };
    };
    return runWith({ fetch, yields: !args.override }, args, open);
  },
});
