/** Names that Windows takes for a device, and not for a file. */

/** Before Windows 11 this holds with any extension, so `con.env` is the console. */
export function isReservedName(name: string): boolean {
  return /^(CON|PRN|AUX|NUL|COM\d|LPT\d|CONIN\$|CONOUT\$) *(\.|$)/i.test(name);
}
