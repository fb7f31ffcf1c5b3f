/** Reads a Bolt 1.3 database from memory. It walks from the root only, because free pages still hold dropped data. */
import { EnvyError } from "../base/errors";
import { MAX_DEPTH } from "../formats/read/parsed";

const MAGIC = 0xed0cdaed;
const VERSION = 2;
const HEADER_BYTES = 16;
const ELEMENT_BYTES = 16;
const BUCKET_HEADER_BYTES = 16;
const META_BYTES = 80;
const BRANCH_PAGE = 1;
const LEAF_PAGE = 2;
const BUCKET_ELEMENT = 1;
const PAGE_SIZES = [512, 1024, 2048, 4096, 8192, 16384, 32768, 65536];

export interface BoltRecord {
  key: Buffer;
  value: Buffer;
  isBucket: boolean;
}

export interface BoltFile {
  buckets: { name: Buffer; records: BoltRecord[] }[];
  /** One of the two meta pages is bad, so the last transaction may be missing. */
  oneMetaDamaged: boolean;
}

interface Meta {
  pageSize: number;
  root: number;
  transaction: bigint;
}

function damaged(why: string): EnvyError {
  return new EnvyError("DAMAGED", `damaged, or not a Bolt database (${why})`);
}

function slice(bytes: Buffer, start: number, length: number): Buffer {
  if (start + length > bytes.length) throw damaged("an offset points outside its page or the file");
  return bytes.subarray(start, start + length);
}

function fnv1a(bytes: Buffer): bigint {
  let hash = 0xcbf29ce484222325n;
  for (const byte of bytes) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash;
}

function readMeta(file: Buffer, at: number): Meta | undefined {
  const page = file.subarray(at, at + META_BYTES);
  if (page.length < META_BYTES || page.readUInt32LE(16) !== MAGIC || page.readUInt32LE(20) !== VERSION) {
    return undefined;
  }
  const pageSize = page.readUInt32LE(24);
  if (fnv1a(page.subarray(16, 72)) !== page.readBigUInt64LE(72) || !PAGE_SIZES.includes(pageSize)) return undefined;
  return { pageSize, root: Number(page.readBigUInt64LE(32)), transaction: page.readBigUInt64LE(64) };
}

class Tree {
  readonly #file: Buffer;
  readonly #pageSize: number;
  readonly #visited = new Set<number>();

  constructor(file: Buffer, pageSize: number) {
    this.#file = file;
    this.#pageSize = pageSize;
  }

  /** Each page may be used once, which stops cycles and keeps the walk linear. */
  page(id: number): Buffer {
    const header = slice(this.#file, id * this.#pageSize, HEADER_BYTES);
    if (Number(header.readBigUInt64LE(0)) !== id) throw damaged(`page ${id} has another page's number`);
    const span = 1 + header.readUInt32LE(12);
    const page = slice(this.#file, id * this.#pageSize, span * this.#pageSize);
    for (let part = id; part < id + span; part++) {
      if (this.#visited.has(part)) throw damaged(`page ${part} is reached twice`);
      this.#visited.add(part);
    }
    return page;
  }

  records(page: Buffer, found: BoltRecord[] = [], depth = 0): BoltRecord[] {
    const flags = slice(page, 0, HEADER_BYTES).readUInt16LE(8);
    if ((flags !== BRANCH_PAGE && flags !== LEAF_PAGE) || depth > MAX_DEPTH) {
      throw damaged("a page is not part of a tree");
    }
    const amount = page.readUInt16LE(10);
    // Bolt packs keys and values right after the elements. Any other layout means a wrong count or offset.
    let next = HEADER_BYTES + amount * ELEMENT_BYTES;
    for (let i = 0; i < amount; i++) {
      const at = HEADER_BYTES + i * ELEMENT_BYTES;
      const element = slice(page, at, ELEMENT_BYTES);
      if (flags === BRANCH_PAGE) {
        if (at + element.readUInt32LE(0) !== next) throw damaged("an element's offset is wrong");
        next += element.readUInt32LE(4);
        this.records(this.page(Number(element.readBigUInt64LE(8))), found, depth + 1);
        continue;
      }
      if (at + element.readUInt32LE(4) !== next) throw damaged("an element's offset is wrong");
      const key = slice(page, next, element.readUInt32LE(8));
      const value = slice(page, next + key.length, element.readUInt32LE(12));
      next += key.length + value.length;
      if (found.at(-1) && (found.at(-1) as BoltRecord).key.compare(key) >= 0) throw damaged("keys are out of order");
      found.push({ key, value, isBucket: (element.readUInt32LE(0) & BUCKET_ELEMENT) !== 0 });
    }
    return found;
  }
}

/** The top-level buckets and their records. Throws DAMAGED rather than return part of a file. */
export function parseBolt(file: Buffer): BoltFile {
  const first = readMeta(file, 0);
  const second = (first ? [first.pageSize] : PAGE_SIZES).map((size) => readMeta(file, size)).find(Boolean);
  const meta = first && second ? (first.transaction > second.transaction ? first : second) : (first ?? second);
  if (!meta) throw damaged("no valid meta page");
  const tree = new Tree(file, meta.pageSize);
  const buckets = tree.records(tree.page(meta.root)).map(({ key, value, isBucket }) => {
    if (!isBucket) throw damaged("a value outside any bucket");
    const root = Number(slice(value, 0, BUCKET_HEADER_BYTES).readBigUInt64LE(0));
    return { name: key, records: tree.records(root === 0 ? value.subarray(BUCKET_HEADER_BYTES) : tree.page(root)) };
  });
  return { buckets, oneMetaDamaged: !first || !second };
}
