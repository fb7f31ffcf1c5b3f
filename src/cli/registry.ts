import { EnvyError } from "../base/errors";
import type { Command } from "./command";

type Loaders = Record<string, () => Promise<Command>>;

export function lazy(load: () => Promise<{ default: Command }> | { default: Command }): () => Promise<Command> {
  return async () => (await load()).default;
}

/**
 * Every command, under the heading it has in `envy help --all`. Only the one in use is loaded. The three that scripts
 * repeat use `require`, which spares them the cost of a first `import()`.
 */
export const GROUPS: Record<string, Loaders> = {
  Everyday: {
    init: lazy(() => import("./commands/init")),
    run: lazy(() => require("./commands/run")),
    set: lazy(() => import("./commands/set")),
    unset: lazy(() => import("./commands/unset")),
    get: lazy(() => require("./commands/get")),
    status: lazy(() => import("./commands/status")),
    edit: lazy(() => import("./commands/edit")),
    diff: lazy(() => import("./commands/diff")),
    undo: lazy(() => import("./commands/undo")),
  },
  "Projects and teams": {
    check: lazy(() => import("./commands/check")),
    link: lazy(() => import("./commands/link")),
    team: lazy(() => import("./commands/team")),
    sync: lazy(() => import("./commands/sync")),
  },
  "Realms by name, also outside a project": {
    add: lazy(() => import("./commands/add")),
    exec: lazy(() => require("./commands/exec")),
    list: lazy(() => import("./commands/list")),
    drop: lazy(() => import("./commands/drop")),
    copy: lazy(() => import("./commands/copy")),
    move: lazy(() => import("./commands/move")),
  },
  "Files in and out": {
    import: lazy(() => import("./commands/import")),
    export: lazy(() => import("./commands/export")),
    render: lazy(() => import("./commands/render")),
    scan: lazy(() => import("./commands/scan")),
  },
  "Never lose a secret": {
    history: lazy(() => import("./commands/history")),
    backup: lazy(() => import("./commands/backup")),
    restore: lazy(() => import("./commands/restore")),
    key: lazy(() => import("./commands/key")),
    doctor: lazy(() => import("./commands/doctor")),
  },
  "About envy": {
    completion: lazy(() => import("./commands/completion")),
    version: lazy(() => import("./commands/version")),
    help: lazy(() => import("./commands/help")),
  },
};

/** Only for those who come from the Go tool, so help mentions these in one sentence. */
const FOR_THE_GO_TOOL: Loaders = { migrate: lazy(() => import("./commands/migrate")) };
const ALIASES: Record<string, string> = { write: "import", read: "export" };

export const ROOT: Command = {
  meta: { name: "", description: "a tool to keep environment variables encrypted, and run commands with them" },
  args: {},
  examples: ["envy init && envy run npm start", "envy set -e production STRIPE_KEY"],
  subCommands: Object.assign({}, ...Object.values(GROUPS), FOR_THE_GO_TOOL),
};

export function subCommandNames(parent: Command): string[] {
  return [...Object.keys(parent.subCommands ?? {}), ...(parent === ROOT ? Object.keys(ALIASES) : [])];
}

/** Follows `words` down the tree as far as they name commands. `path` is those words, as typed. */
export async function findCommand(words: string[]): Promise<{ command: Command; path: string[] }> {
  let command = ROOT;
  const path: string[] = [];
  for (const word of words) {
    if (!subCommandNames(command).includes(word)) break;
    command = (await command.subCommands?.[ALIASES[word] ?? word]?.()) as Command;
    path.push(word);
  }
  return { command, path };
}

/** What other tools call a command, for each parent. */
const OTHER_NAMES: Record<string, Record<string, string>> = {
  "": {
    list: "ls",
    drop: "rm",
    unset: "del delete remove",
    set: "put insert",
    status: "st info env vars",
    get: "show cat",
    copy: "cp",
    move: "mv rename",
    history: "log",
    sync: "pull push",
    "team join": "join",
    "team invite": "invite",
    "key rotate": "rotate",
    "key recover": "recover",
  },
  key: { "key list": "ls", "key remove": "rm delete drop" },
  team: {
    sync: "sync pull push",
    "team list": "ls status",
    "team invite": "add",
    "team revoke": "remove rm",
    "team create": "init new",
  },
};

/** The error for words that stop at a command with subcommands, or go on to one that it does not have. */
export async function unknownCommand(parent: Command, word: string | undefined): Promise<EnvyError> {
  const seeHelp = `\`envy ${parent !== ROOT ? `${parent.meta.name} -h` : word ? "help --all" : "-h"}\` lists the commands`;
  if (word === undefined) return new EnvyError("INVALID", "missing command", seeHelp);
  const { suggest } = await import("../base/suggest");
  const name = /^[a-z][a-z-]{0,15}$/.test(word) ? ` ${word}` : "";
  const meant = Object.entries(OTHER_NAMES[parent.meta.name] ?? {}).find(([, names]) =>
    names.split(" ").includes(word),
  );
  const hint = meant ? `did you mean \`envy ${meant[0]}\`?` : suggest(word, subCommandNames(parent));
  return new EnvyError("INVALID", `unknown command${name}`, hint ?? seeHelp);
}
