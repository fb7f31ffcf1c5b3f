/** Each reason for which a value may not be what its writer meant: what envy did, and what to do about it. */
import { byFlag, type FlagAdvice, type Offer, renderAdvice } from "./advice";

const AS_SHELL = byFlag("--format shell", "FLAGS reads it as a shell does");

/** DETAIL stands for the warning's own `detail`. */
const REASONS = {
  repeated: ["repeated", "the last value counts"],
  encrypted: ["the value is kept as DETAIL encrypted it", "decrypt the file first"],
  wrapped: ["DETAIL is read as a key", "if it is the rest of this value, join the lines"],
  hash: ["# is kept as part of the value", "a comment needs a space before it"],
  "hash-after-quote": [
    "the text from # on is left out as a comment",
    "if it is part of the value, move it inside the quotes",
  ],
  "cut-at-hash": [
    "your loader leaves out the text from # on, and so does envy",
    "if it is part of the value, quote it",
  ],
  unsure: ["your loader may read this line otherwise than envy", "compare what the app gets with `envy get`"],
  "lone-cr": ["a lone CR is kept as part of the value, not as a line end"],
  "typographic-quotes": ["typographic quotes are kept as part of the value"],
  "invisible-space": ["an invisible space is kept at the edge of the value"],
  tilde: [
    "~ is kept as text",
    byFlag("--format shell --expand", "write the path in full, or use FLAGS", "write the path in full"),
  ],
  "rest-of-line": ["the rest of the line is kept as part of the value", AS_SHELL],
  "c-quotes": ["$'…' is kept as text", AS_SHELL],
  quotes: ["the quotes are kept as part of the value", AS_SHELL],
  "quotes-in-default": ["quotes inside ${…} are kept as part of the value", AS_SHELL],
  "inner-quotes": [
    "the inner quotes are kept as part of the value",
    byFlag("--format shell", "if a shell reads this file, use FLAGS"),
  ],
  backslash: ["a backslash is kept as text", AS_SHELL],
  "two-backslashes": ["\\\\ is kept as two backslashes", "in double quotes it is one"],
  "java-escape": ["a backslash is kept as text", byFlag("--format properties", "FLAGS resolves Java's escapes")],
  "java-line": ["Java reads this line differently", byFlag("--format properties")],
  "unicode-escape": ["\\u and its digits are kept as text", "write the character itself"],
  "windows-path": [
    "\\t, \\n, \\r, \\$ and \\\\ are escapes between double quotes",
    "put a Windows path in single quotes",
  ],
  "escapes-resolved": ["\\n, \\r and \\t are resolved, which a shell would not do", AS_SHELL],
  "escapes-kept": ["\\n and \\r are kept as text", "use single quotes"],
  backticks: ["backticks are read as quotes, and nothing is run", "if it is a command, pipe it into `envy add`"],
  command: ["a command is kept as text, and not run", "pipe it into `envy add`, or use single quotes if it is text"],
  reference: [
    "$ is kept as text",
    byFlag("--expand", "FLAGS resolves variables", "single quotes say that this is meant"),
  ],
  "reference-in-odd-quotes": [
    "$ is kept as text",
    byFlag("--expand", 'for FLAGS to resolve it, write \\" and \\\\ inside the quotes'),
  ],
  "shell-parameter": ["$ is kept as text", "single quotes say that this is meant"],
  "name-alone": ["a name without a value is left out", "give it one, as in NAME=value"],
  "k8s-fields": [
    "a Kubernetes object's own fields become the keys",
    byFlag("--format k8s", "FLAGS reads a Secret's data"),
  ],
  "yaml-mapping": ["{…} is read as a mapping", "quote it if it is text"],
  "yaml-tag": ["a !tag or &anchor is not part of the value", "quote it if it is"],
} satisfies Record<string, [what: string, advice?: FlagAdvice]>;

export type WarningReason = keyof typeof REASONS;

export interface Warning {
  line: number;
  key: string;
  reason: WarningReason;
  detail?: string;
}

export function renderWarning({ line, key, reason, detail = "" }: Warning, offer: Offer): string {
  const [what, advice]: [string, FlagAdvice?] = REASONS[reason];
  const remedy = renderAdvice(advice, offer);
  return `line ${line}: ${key}: ${what.replace("DETAIL", detail)}${remedy ? `; ${remedy}` : ""}`;
}
