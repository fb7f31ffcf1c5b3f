/** The D-Bus client against bytes that no healthy bus would send. */
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Bus, BusError, NOT_LOCAL, socketsIn } from "../../src/keys/keychain/bus";
import { formatCall, MAX_MESSAGE_BYTES, MalformedError, parseMessage } from "../../src/keys/keychain/wire";
import { Machine } from "../support/machine";
import { linux } from "../support/needs";

const SEEDED = { seed: 13, numRuns: 500 };
const CALL = { destination: "a.b", path: "/a", interface: "a.b", member: "C", signature: "", body: [] };

const hex = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");

/** An answer to call 2 with one secret, "key", laid out by the specification in both byte orders. */
const LITTLE = hex(`6c020001 19000000 07000000 16000000  05017500 02000000  08016700 08286f61 79617973 29000000
  02000000 2f730000 00000000 03000000 6b657900 00000000 00`);
const BIG = hex(`42020001 00000019 00000007 00000016  05017500 00000002  08016700 08286f61 79617973 29000000
  00000002 2f730000 00000000 00000003 6b657900 00000000 00`);

const text = fc.string({ unit: "grapheme", maxLength: 9 });
/** A type with an arbitrary for its values. */
const { typed } = fc.letrec((tie) => ({
  typed: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(
      ["s", text],
      ["y", fc.nat(255)],
      ["u", fc.integer({ min: 0, max: 2 ** 32 - 1 })],
      ["b", fc.boolean()],
      ["ay", fc.uint8Array().map((bytes) => Buffer.from(bytes))],
    ),
    tie("typed").map(([type, value]) => [`a{s${type}}`, fc.array(fc.tuple(text, value), { maxLength: 3 })]),
    tie("typed").map(([type, value]) => ["v", value.map((inner) => [type, inner])]),
    fc.tuple(tie("typed"), tie("typed")).map(([a, b]) => [`(${a[0]}${b[0]})`, fc.tuple(a[1], b[1])]),
  ),
}));
const calls = fc.array(typed, { maxLength: 4 }).chain((types) => {
  const signature = types.map(([type]) => type).join("");
  return fc.tuple(...types.map(([, value]) => value)).map((body) => ({ ...CALL, signature, body }));
});
const messages = fc.oneof(
  fc.constantFrom(LITTLE, BIG),
  calls.map((call) => Buffer.from(formatCall(1, call))),
);

test("an answer is read in either byte order", () => {
  const body = [["/s", Buffer.alloc(0), Buffer.from("key"), ""]];
  for (const bytes of [LITTLE, BIG]) {
    expect(parseMessage(bytes)).toMatchObject({ kind: "return", replyTo: 2, signature: "(oayays)", body });
  }
});

test("what is formatted is parsed back, whatever follows it", () => {
  const property = fc.property(calls, fc.uint8Array(), (call, rest) => {
    const bytes = formatCall(1, call);
    const { signature, body, size } = parseMessage(Buffer.concat([bytes, rest]));
    expect([signature, body, size]).toEqual([call.signature, call.body, bytes.length]);
  });
  fc.assert(property, SEEDED);
});

test("a cut message is waited for", () => {
  const property = fc.property(messages, (bytes) => {
    for (let size = 0; size < bytes.length; size++) if (parseMessage(bytes.subarray(0, size))) return false;
    return true;
  });
  fc.assert(property, SEEDED);
});

test("a damaged message is refused, waited for, or read within its own bytes", () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from("\0av(){}")));
  const seen = new Set();
  const outcome = (bytes) => {
    try {
      return parseMessage(bytes);
    } catch (error) {
      if (error instanceof MalformedError) return "refused";
      throw error;
    }
  };
  const property = fc.property(
    messages,
    fc.array(fc.tuple(fc.nat(), byte), { minLength: 1, maxLength: 4 }),
    (whole, damage) => {
      const bytes = Buffer.from(whole);
      for (const [at, value] of damage) bytes[at % bytes.length] = value;
      const result = outcome(bytes);
      seen.add(typeof result);
      if (result) expect(outcome(Buffer.concat([bytes, Buffer.alloc(64, 1)]))).toEqual(result);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
  expect([...seen].sort()).toEqual(["object", "string", "undefined"]);
});

test("a message that is too long, too deep or endless is refused at once", () => {
  const long = Buffer.from(LITTLE.subarray(0, 16));
  long.writeUInt32LE(MAX_MESSAGE_BYTES, 4);
  let nested = ["y", 1];
  for (let i = 0; i < 100; i++) nested = ["v", nested];
  const deep = Buffer.from(formatCall(1, { ...CALL, signature: "v", body: [nested] }));
  const endless = Buffer.from(formatCall(1, { ...CALL, signature: "a(y)", body: [[[1]]] }));
  endless.write("a()y", endless.indexOf("a(y)"));
  for (const bytes of [long, deep, endless]) expect(() => parseMessage(bytes)).toThrow(MalformedError);
});

test("only Unix sockets are taken from an address", () => {
  const address = "tcp:host=localhost,port=1;unix:guid=1,path=/a%2cb;unixexec:path=/bin/x;unix:abstract=c;unix:path=%z";
  expect(socketsIn(address)).toEqual(["/a,b", "\0c"]);
});

/** The outcome of one call to a server that answers the first write with `chunks`. */
async function callAgainst(chunks, { hangUp = false } = {}) {
  using m = new Machine();
  const answer = async (socket) => {
    for (const chunk of chunks) {
      for (let rest = Buffer.from(chunk); rest.length > 0; await Bun.sleep(0)) {
        const written = socket.write(rest);
        if (written < 0) return;
        rest = rest.subarray(written);
      }
    }
    if (hangUp) socket.end();
  };
  using _ = Bun.listen({
    unix: m.path("bus"),
    socket: { data: (socket, data) => void (data[0] === 0 && answer(socket)) },
  });
  const bus = new Bus({ DBUS_SESSION_BUS_ADDRESS: `unix:path=${m.path("bus")}` });
  const outcome = await bus.call(CALL, "(oayays)").catch((error) => error);
  bus.close();
  return outcome;
}

const WELCOME = "DATA\r\nOK 0123abcd\r\n";

linux("an answer that comes a byte at a time is put together", async () => {
  const bytes = Buffer.concat([Buffer.from(WELCOME), LITTLE]);
  expect(String((await callAgainst(Array.from(bytes, (byte) => [byte])))[0][2])).toBe("key");
});

linux("a bus that refuses, hangs up, babbles or floods fails the call", async () => {
  const noise = formatCall(1, { ...CALL, signature: "s", body: ["x".repeat(100_000)] });
  const otherType = Buffer.from(LITTLE);
  otherType.write("s", otherType.indexOf("oay"));
  const outcomes = [
    await callAgainst(["REJECTED EXTERNAL\r\n"]),
    await callAgainst(["x".repeat(200)]),
    await callAgainst([WELCOME, LITTLE.subarray(0, 30)], { hangUp: true }),
    await callAgainst([WELCOME, "x".repeat(16)]),
    await callAgainst([WELCOME, otherType]),
    await callAgainst([WELCOME, ...Array(100).fill(noise), LITTLE]),
  ];
  for (const outcome of outcomes) expect(outcome).toBeInstanceOf(BusError);
});

linux("a bus on the network is not connected to", async () => {
  let connections = 0;
  using server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { open: () => void connections++, data() {} } });
  const bus = new Bus({ DBUS_SESSION_BUS_ADDRESS: `tcp:host=127.0.0.1,port=${server.port}` });
  expect([await bus.call(CALL, "").catch((error) => error.message), connections]).toEqual([NOT_LOCAL, 0]);
});
