import { command } from "../command";
import { SCRIPTS, type Shell } from "../completion/scripts";
import { show } from "../terminal/output";

export default command({
  meta: { name: "completion", description: "print a completion script for your shell" },
  args: { shell: { type: "positional", choices: Object.keys(SCRIPTS) as Shell[] } },
  details: [
    "It completes commands, flags, realms and keys without asking the keychain. Put the line for your shell in its start-up file; in zsh, after compinit.",
  ],
  examples: [
    'eval "$(envy completion bash)"',
    'eval "$(envy completion zsh)"',
    "envy completion fish | source",
    "envy completion powershell | Out-String | Invoke-Expression",
  ],
  action({ shell }) {
    show(SCRIPTS[shell]);
  },
});
