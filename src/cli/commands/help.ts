import { command } from "../command";
import { renderHelp } from "../help/pages";
import { findCommand, unknownCommand } from "../registry";
import { show } from "../terminal/output";

export default command({
  meta: { name: "help", description: "explain a command" },
  args: { command: { type: "positional", multiple: true, required: false, completes: "topic" } },
  examples: ["envy help exec", "envy help key add"],
  async action({ command: words }) {
    const { command, path } = await findCommand(words);
    if (path.length < words.length) throw await unknownCommand(command, words[path.length]);
    show(await renderHelp(command, path));
  },
});
