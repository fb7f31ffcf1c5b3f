/** Reading a security descriptor, in the self-relative form that Windows hands out. */

const EVERYONE = "S-1-1-0";
/** The system, administrators, and the two that stand for a file's owner: what root and the owner are on POSIX. */
const TRUSTED = ["S-1-5-18", "S-1-5-32-544", "S-1-3-0", "S-1-3-4"];
/** A right for a sandboxed app counts only as far as that app's user has it too. */
const APP_PREFIX = "S-1-15-";
/** The kinds of entry that allow: plainly, and under a condition. */
const ALLOWING = [0, 9];
/** To read, write, append, delete an entry, delete, change the list or the owner; and the generic all, write and read. */
const TELLING_RIGHTS = 0x1 | 0x2 | 0x4 | 0x40 | 0x1_0000 | 0x4_0000 | 0x8_0000 | 0xd000_0000;

/** A security identifier as text, such as S-1-5-18. */
export function readSid(bytes: Buffer, at: number): string {
  const parts = Array.from({ length: bytes.readUInt8(at + 1) }, (_, i) => bytes.readUInt32LE(at + 8 + 4 * i));
  return ["S", bytes.readUInt8(at), bytes.readUIntBE(at + 2, 6), ...parts].join("-");
}

/** Who besides `user` is allowed to read or change the file, or what is made in the directory. */
export function othersAllowed(descriptor: Buffer, user: string): string[] {
  const list = descriptor.readUInt32LE(16);
  // No list at all, as on FAT, allows everything.
  if (list === 0) return [EVERYONE];
  const allowed = new Set<string>();
  for (let left = descriptor.readUInt16LE(list + 4), at = list + 8; left > 0; left--) {
    if (ALLOWING.includes(descriptor.readUInt8(at)) && descriptor.readUInt32LE(at + 4) & TELLING_RIGHTS) {
      allowed.add(readSid(descriptor, at + 8));
    }
    at += descriptor.readUInt16LE(at + 2);
  }
  return [...allowed].filter((sid) => sid !== user && !TRUSTED.includes(sid) && !sid.startsWith(APP_PREFIX));
}
