import { generateKeyPairSync } from "node:crypto";
import { Masker } from "../../src/match/mask";
import { Matcher } from "../../src/match/matcher";

export function mask(values, ...chunks) {
  const masker = new Masker(new Matcher(values));
  return Buffer.concat([...chunks.map((chunk) => masker.push(Buffer.from(chunk))), masker.end()]).toString();
}

export function privateKey() {
  return generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey.export({ type: "pkcs8", format: "pem" });
}
