const MAX_LISTED = 20;

/** Decodes UTF-8 exactly, byte-order mark included. Returns undefined for other bytes. */
export function strictUtf8(bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Names for one line of a message; a long list is cut. */
export function listed(names: string[], separator = ", "): string {
  const rest = names.length - MAX_LISTED;
  return names.slice(0, MAX_LISTED).join(separator) + (rest > 0 ? ` and ${rest} more` : "");
}

/** A name that could not be used, fit for a message. It may be a misplaced secret, so what looks like one is cut. */
export function mention(argument: string): string {
  if (/^[\w+/-]{16,}=+$/.test(argument)) return "…";
  const cut = argument.search(/[={\s]|AGE-SECRET-KEY-|[A-Za-z0-9+]{24}/);
  return cut < 0 ? argument : `${argument.slice(0, cut)}…`;
}

/** Quotes text for a POSIX shell. */
export function singleQuoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Text as one word for this system's shell, quoted only where needed: for commands shown in hints. */
export function shellWord(text: string): string {
  if (process.platform !== "win32") return /^[\w@%+:,./-]+$/.test(text) ? text : singleQuoted(text);
  if (/^[\w+:./-]+$/.test(text)) return text;
  // cmd.exe knows only double quotes. What PowerShell would expand inside those is quoted for PowerShell.
  return /["“”„$`]/.test(text) ? `'${text.replace(/['‘’‚‛]/g, "$&$&")}'` : `"${text}"`;
}

/** `\uXXXX` for one UTF-16 unit. */
export function unicodeEscape(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Percent-encodes all but RFC 3986's unreserved characters. */
export function percentEncoded(text: string): string {
  const encoded = encodeURIComponent(text);
  if (!/[!'()*]/.test(encoded)) return encoded;
  // A replace would take a hundred bytes for each match, and a value may have millions.
  const bytes = Buffer.allocUnsafe(encoded.length * 3);
  let size = 0;
  for (let at = 0; at < encoded.length; at++) {
    const code = encoded.charCodeAt(at);
    if (code === 0x21 || (code >= 0x27 && code <= 0x2a)) {
      bytes[size++] = 0x25;
      bytes[size++] = 0x32;
      bytes[size++] = "0123456789A".charCodeAt(code - 0x20);
    } else bytes[size++] = code;
  }
  return bytes.toString("latin1", 0, size);
}

/** Unlike `decodeURIComponent`, it leaves a stray % and never throws. */
export function percentDecoded(text: string): string {
  return text.replace(/(?:%[\da-fA-F]{2})+/g, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

/** How many line feeds `text` holds from `start` up to `end`. */
export function countNewlines(text: string, start = 0, end = text.length): number {
  let lines = 0;
  for (let i = start; i < end; i++) if (text.charCodeAt(i) === 10) lines++;
  return lines;
}

export function randomHex(bytes: number): string {
  return crypto.getRandomValues(new Uint8Array(bytes)).toHex();
}
