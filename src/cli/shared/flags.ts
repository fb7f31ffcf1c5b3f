/** Flags that several commands share. */

export const ENV_FLAG = {
  type: "string",
  alias: "e",
  valueHint: "ENV",
  completes: "environment",
  description: "the environment, such as test or production",
} as const;

/** For a command that works in a project. `command` acts on -C, so the action only asks for the current directory. */
export const PROJECT_FLAGS = {
  env: ENV_FLAG,
  C: { type: "string", valueHint: "DIR", completes: "file", description: "work as if started in this directory" },
} as const;

export const FORCE_FLAG = { type: "boolean", description: "overwrite values that differ" } as const;

export const JSON_FLAG = { type: "boolean", description: "print JSON" } as const;

export const PASSPHRASE_FILE_FLAG = {
  "passphrase-file": {
    type: "string",
    valueHint: "FILE",
    completes: "file",
    description: "take the passphrase from this file's first line",
  },
} as const;

export const TO_FLAG = {
  type: "string",
  valueHint: "RECIPIENT",
  multiple: true,
  completes: "file",
  description: "encrypt to an age recipient, or to a file of them",
} as const;
