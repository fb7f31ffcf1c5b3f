export default [
  {
    name: "the witness reads ~/.bashrc",
    file: "exec/signals/witness.ts",
    from: 'argv0: "sh"',
    to: 'argv0: "envy-witness"',
    caughtBy: ["exec/witness.test.ts", "with bash as /bin/sh"],
  },
  {
    name: "a masked child's terminal is closed with output unread",
    file: "exec/masked/output-terminal.ts",
    from: "held && hasUnreadOutput(master, slave)",
    to: "false",
    caughtBy: ["exec/terminal.test.ts", "keeps the child's terminal open"],
  },
  {
    name: "PowerShell gets text that a code page turns into a quote",
    file: "formats/write/shells.ts",
    from: "/^[ -~]*$/",
    to: "/^[ -\\uffff]*$/",
    caughtBy: ["formats/shells.test.ts", "in ASCII"],
  },
  {
    name: "a file without an access list passes for private",
    file: "base/windows/access-list.ts",
    from: "return [EVERYONE];",
    to: "return [];",
    caughtBy: ["base/access-list.test.ts", "who else has access"],
  },
];
