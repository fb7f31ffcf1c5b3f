import { fstatSync, readSync } from "node:fs";
import { libc } from "../base/libc";

const SAMPLE_BYTES = 64 * 1024;
const SEEK_CUR = 1;
const VARIABLES = /^[ \t]*(export[ \t]+|declare -x )?[\w.-]+[ \t]*(=|: )|^\s*\{\s*"|^-----BEGIN AGE |^age-encryption/m;

/** Whether stdin is a file of variables that nobody has begun to read. It takes nothing from stdin. */
export function stdinIsUnreadVariables(): boolean {
  try {
    if (!fstatSync(0).isFile()) return false;
    // A loop such as `while read` has moved on in its file.
    if (process.platform !== "win32" && Number(libc().lseek(0, 0, SEEK_CUR)) !== 0) return false;
    const sample = Buffer.alloc(SAMPLE_BYTES);
    const text = sample.toString("latin1", 0, readSync(0, sample, 0, SAMPLE_BYTES, 0));
    // Without byte-order marks and the zeros of UTF-16.
    return VARIABLES.test(text.replace(/[^\t\n\r -~]/g, ""));
  } catch {
    return false;
  }
}
