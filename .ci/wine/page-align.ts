/**
 * Usage: page-align FILE. Pads each section of a Windows executable to start on a page, and changes nothing
 * else. Wine maps such a file; any other it reads whole at every start, which for Bun takes most of a test's time.
 */
import { readFileSync, writeFileSync } from "node:fs";

const PAGE = 4096;
const SECTION_HEADER_BYTES = 40;

const path = process.argv[2] as string;
const file = readFileSync(path);
const padded = (bytes: Buffer): Buffer => Buffer.concat([bytes], Math.ceil(bytes.length / PAGE) * PAGE);

const header = file.readUInt32LE(0x3c);
const optional = header + 24;
const sections = optional + file.readUInt16LE(header + 20);
const head = padded(file.subarray(0, file.readUInt32LE(optional + 60)));
head.writeUInt32LE(PAGE, optional + 36);
head.writeUInt32LE(head.length, optional + 60);

const parts = [head];
for (let i = 0, end = head.length; i < file.readUInt16LE(header + 6); i++) {
  const at = sections + i * SECTION_HEADER_BYTES;
  const [size, start] = [file.readUInt32LE(at + 16), file.readUInt32LE(at + 20)];
  if (size === 0) continue;
  const part = padded(file.subarray(start, start + size));
  head.writeUInt32LE(part.length, at + 16);
  head.writeUInt32LE(end, at + 20);
  parts.push(part);
  end += part.length;
}
writeFileSync(path, Buffer.concat(parts));
