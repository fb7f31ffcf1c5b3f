import { command } from "../command";
import { renderHelp } from "../help/pages";
import { findCommand, unknownCommand } from "../registry";
import { show } from "../terminal/output";

export default command({
  meta: { name: "help", description: "explain a command" },
  args: {
    all: { type: "boolean", description: "list every command" },
    command: { type: "positional", multiple: true, required: false, completes: "topic" },
  },
  examples: ["envy help --all", "envy help set", "envy help key add"],
  async action({ all, command: words }) {
    const { command, path } = await findCommand(words);
    if (path.length < words.length) throw await unknownCommand(command, words[path.length]);
    show(await renderHelp(command, path, all));
  },
});
