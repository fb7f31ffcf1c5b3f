/** The stack's limit: all that `exec` cannot do without. One query, 20 decryptions and a child. */
import { Database } from "bun:sqlite";

const db = new Database(process.argv[2], { readwrite: true, create: false });
const rows = db.query<{ key: string; sealed: Uint8Array<ArrayBuffer> }, []>("SELECT key, sealed FROM variables").all();
const key = await crypto.subtle.importKey("raw", new Uint8Array(32), "AES-GCM", false, ["decrypt"]);
const env = { ...process.env };
const decoder = new TextDecoder();
await Promise.all(
  rows.map(async ({ key: name, sealed }) => {
    const plain = await crypto.subtle.decrypt(
      { name: "AES-GCM", iv: sealed.subarray(0, 12) },
      key,
      sealed.subarray(12),
    );
    env[name] = decoder.decode(plain);
  }),
);
process.exit(await Bun.spawn(["true"], { env, stdio: ["inherit", "inherit", "inherit"] }).exited);
