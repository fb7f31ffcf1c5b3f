/** Reading YAML. The failsafe schema leaves every scalar as the text that was written. */
import { Composer, type Document, isAlias, isMap, isScalar, isSeq, Lexer, LineCounter, type Node, Parser } from "yaml";
import { EnvyError } from "../../base/errors";
import { MAX_INPUT_BYTES } from "../../base/files";
import { countNewlines } from "../../base/text";
import { unixLines } from "../encoding";
import { JSON_LITERAL } from "../json";
import { matchAt } from "./lines";
import { lineError, MAX_DEPTH, Parsed, tooDeep } from "./parsed";

/** Aliases may repeat content, but not without bound: this many nodes, and so many more for each byte of input. */
const BASE_NODES = 100_000;
const NODES_PER_BYTE = 4;
const TEXT_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|timestamp|map|seq)$|^!$/;

/** The library takes far more time and memory than the other readers, for each token and for each character. */
const MAX_YAML_LENGTH = 16 * 1024 * 1024;
const MAX_TOKENS = 400_000;

/** Counts before anything is built, so that too much is refused cheaply. A line is a token, within a value too. */
function checkSize(text: string): void {
  const hint = "JSON and dotenv files may be larger";
  if (text.length > MAX_YAML_LENGTH) throw new EnvyError("INVALID", "YAML of more than 16 MiB", hint);
  if (text.length < MAX_TOKENS) return;
  let left = MAX_TOKENS - countNewlines(text);
  for (const lexeme of new Lexer().lex(text)) {
    // The lexer's own marks are control characters.
    if (lexeme.charCodeAt(0) > 32) left--;
    if (left < 0) throw new EnvyError("INVALID", "YAML of more than 400,000 lines, values and signs", hint);
  }
}

/** Feeds the parser by hand, to stop at a nesting that would overflow the composer's stack. */
function* tokens(text: string, lines: LineCounter): ReturnType<Parser["parse"]> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === "error") throw lineError(lines.linePos(token.offset).line, "not valid YAML: unexpected token");
      yield token;
    }
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(lines.linePos(parser.offset).line);
  }
  yield* parser.end();
}

function compose(text: string, lines: LineCounter): Document.Parsed | undefined {
  // The library's own check for repeated keys takes quadratic time.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false, resolveKnownTags: false });
  // The library's messages quote the input, so only the code is shown.
  const invalid = (offset: number, code: string): EnvyError =>
    lineError(lines.linePos(offset).line, `not valid YAML: ${code.toLowerCase().replaceAll("_", " ")}`);
  // Left to itself it collects every error, and there can be millions. It catches what is thrown, and reports again.
  let first: EnvyError | undefined;
  const onError = (at: number | number[] | { offset: number }, code: string, _: string, warning?: boolean): void => {
    if (warning) return;
    first ??= invalid(typeof at === "number" ? at : "offset" in at ? at.offset : (at[0] ?? 0), code);
    throw first;
  };
  Object.assign(composer, { onError });
  let found: Document.Parsed | undefined;
  for (const document of composer.compose(tokens(text, lines), true)) {
    const [error] = document.errors;
    if (error) throw invalid(error.pos[0], error.code);
    const { contents } = document;
    if (contents === null || (isScalar(contents) && contents.source === "")) continue;
    if (found) throw lineError(lines.linePos(document.range[0]).line, "a second YAML document; give one at a time");
    found = document;
  }
  return found;
}

interface YamlMember {
  key: string;
  line: number;
  value: Node | null;
}

class Walker {
  readonly #lines: LineCounter;
  readonly #targets = new Map<Node, Node>();
  readonly aliased = new Set<Node>();
  #nodesLeft: number;
  #bytesLeft = MAX_INPUT_BYTES;
  /** Set when a tag that might have changed a value was passed over. */
  ignoredTag = false;

  constructor(root: Node, lines: LineCounter, size: number) {
    this.#lines = lines;
    this.#nodesLeft = BASE_NODES + NODES_PER_BYTE * size;
    this.#link(root, new Map());
  }

  line(node: Node): number {
    return this.#lines.linePos(node.range?.[0] ?? 0).line;
  }

  /** Finds every alias's anchor in one pass; the library would search the document for each. */
  #link(node: unknown, anchors: Map<string, Node>): void {
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      if (!target) throw lineError(this.line(node), "an alias has no anchor", "quote a value that starts with *");
      this.#targets.set(node, target);
      this.aliased.add(target);
    }
    if (!isScalar(node) && !isMap(node) && !isSeq(node)) return;
    if (node.anchor) anchors.set(node.anchor, node);
    if (isSeq(node)) for (const item of node.items) this.#link(item, anchors);
    if (isMap(node)) for (const part of node.items.flatMap((pair) => [pair.key, pair.value])) this.#link(part, anchors);
  }

  #enter(written: Node, depth: number): Node {
    const node = this.#targets.get(written) ?? written;
    if (depth > MAX_DEPTH && !isScalar(node)) throw tooDeep(this.line(written));
    if (isScalar(node)) this.#bytesLeft -= node.source?.length ?? 0;
    if (--this.#nodesLeft < 0 || this.#bytesLeft < 0) throw lineError(this.line(written), "aliases expand too far");
    if (node.tag && !TEXT_TAG.test(node.tag)) this.ignoredTag = true;
    return node;
  }

  /** A mapping's entries, with those of `<<` merges first where it does not have their keys itself. */
  members(written: Node, depth: number): YamlMember[] {
    const map = this.#enter(written, depth);
    if (!isMap<Node, Node | null>(map)) {
      const found = isSeq(map) ? "a list" : "text alone";
      throw lineError(this.line(written), `expected a mapping of keys to values, and this is ${found}`);
    }
    const own: YamlMember[] = [];
    const merged: YamlMember[][] = [];
    for (const { key: name, value } of map.items) {
      const key = this.#enter(name, depth);
      if (!isScalar(key)) throw lineError(this.line(name), "a key is not plain text");
      if (key.source === "<<" && key.type === "PLAIN" && value) {
        for (const source of isSeq<Node>(value) ? value.items : [value]) merged.push(this.members(source, depth + 1));
      } else {
        own.push({ key: key.source ?? "", line: this.line(name), value });
      }
    }
    const taken = new Set(own.map((member) => member.key));
    return [...merged.flat().filter(({ key }) => !taken.has(key) && taken.add(key)), ...own];
  }

  #json(written: Node | null, depth: number): string {
    if (written === null) return "null";
    const node = this.#enter(written, depth);
    if (isSeq<Node>(node)) return `[${node.items.map((item) => this.#json(item, depth + 1)).join(",")}]`;
    if (!isScalar(node)) {
      const members = this.members(node, depth);
      return `{${members.map(({ key, value }) => `${JSON.stringify(key)}:${this.#json(value, depth + 1)}`).join(",")}}`;
    }
    const text = node.source ?? "";
    if (node.type !== "PLAIN" || node.tag?.endsWith(":str")) return JSON.stringify(text);
    if (text === "") return "null";
    return matchAt(JSON_LITERAL, text, 0)?.[0] === text ? text : JSON.stringify(text);
  }

  /** A scalar as written, and anything else as compact JSON. */
  text(written: Node | null): string {
    const node = written && this.#enter(written, 2);
    return node === null ? "" : isScalar(node) ? (node.source ?? "") : this.#json(node, 2);
  }
}

export function parseYaml(input: string): Parsed {
  // With either set, the library prints what it reads.
  delete process.env.LOG_TOKENS;
  delete process.env.LOG_STREAM;
  // Without a final newline, a block scalar at the end would differ from the same file saved with one.
  const unended = unixLines(input);
  const text = unended.endsWith("\n") ? unended : `${unended}\n`;
  checkSize(text);
  const lines = new LineCounter();
  const root = compose(text, lines)?.contents;
  const parsed = new Parsed();
  parsed.blank = !root;
  if (!root) return parsed;
  const walker = new Walker(root, lines, text.length);
  for (const { key, line, value } of walker.members(root, 1)) {
    walker.ignoredTag = false;
    parsed.add(line, key, walker.text(value));
    if (isMap(value) || isSeq(value)) parsed.nested.add(key);
    // A password that starts with !, & or { can be valid YAML for something else.
    if (isMap(value) && value.items.length === 1 && value.items[0]?.value === null) {
      parsed.warn(line, key, "yaml-mapping");
    }
    if (walker.ignoredTag || (isScalar(value) && value.anchor && !walker.aliased.has(value))) {
      parsed.warn(line, key, "yaml-tag");
    }
  }
  return parsed;
}
