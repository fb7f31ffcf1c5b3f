/** Opening the records of the Go tool's store. */
import { EnvyError } from "../base/errors";
import { keyFault, realmFault, valueFault } from "../base/names";
import { strictUtf8 } from "../base/text";
import { mapInBatches, type Ui } from "../base/ui";
import type { Incoming } from "../realms/merge";
import type { NewValue } from "../vault/update";
import type { BoltFile, BoltRecord } from "./bolt";

const NONCE_BYTES = 12;

export interface GoContents extends Incoming {
  /** What cannot be brought over, each with its name and the reason. */
  problems: string[];
}

/** The value and its time, or undefined if the record is damaged or the secret key is wrong. */
async function openRecord(
  key: CryptoKey,
  record: BoltRecord,
): Promise<{ value: string; modified: number } | undefined> {
  try {
    const fields = JSON.parse(record.value.toString());
    const { hash, timestamp } = JSON.parse(Buffer.from(fields.metadata, "base64").toString());
    const data = Buffer.from(fields.data, "base64");
    const parameters = { name: "AES-GCM", iv: data.subarray(0, NONCE_BYTES), additionalData: Buffer.from(hash, "hex") };
    const value = JSON.parse(
      Buffer.from(await crypto.subtle.decrypt(parameters, key, data.subarray(NONCE_BYTES))).toString(),
    );
    const validTime = Number.isInteger(timestamp) && !Number.isNaN(new Date(timestamp * 1000).getTime());
    return typeof value === "string" && validTime ? { value, modified: timestamp } : undefined;
  } catch {
    return undefined;
  }
}

function nameFault(name: Buffer, fault: (text: string) => string | undefined): string | undefined {
  const text = strictUtf8(name);
  return text === undefined ? "is not UTF-8 text" : fault(text);
}

/** A name that envy refuses may be a whole `KEY=value` that went in as a key. */
function shown(name: Buffer): string {
  return JSON.stringify(name.toString().slice(0, 80).replace(/=.+/s, "=…"));
}

export async function openGoStore(file: BoltFile, keyBytes: Uint8Array, ui: Ui): Promise<GoContents> {
  const key = await crypto.subtle.importKey("raw", new Uint8Array(keyBytes), "AES-GCM", false, ["decrypt"]);
  const records = file.buckets.flatMap(({ name, records }) => records.map((record) => ({ bucket: name, record })));
  const opened = await mapInBatches(ui, "opening", records, ({ record }) => openRecord(key, record));
  if (records.length > 0 && !opened.some(Boolean)) {
    throw new EnvyError("KEY_UNAVAILABLE", "wrong secret key: it opens none of the Go tool's values");
  }

  const problems: string[] = file.oneMetaDamaged ? ["a meta page is damaged, so the last write may be missing"] : [];
  const realms = new Map<Buffer, string>();
  for (const { name } of file.buckets) {
    const fault = nameFault(name, realmFault);
    if (fault) problems.push(`realm ${shown(name)}: its name ${fault}`);
    else realms.set(name, name.toString());
  }
  const entries: NewValue[] = [];
  records.forEach(({ bucket, record }, i) => {
    const realm = realms.get(bucket);
    if (realm === undefined) return;
    const item = opened[i];
    const badKey = nameFault(record.key, keyFault);
    const badValue = item ? valueFault(item.value) : "is damaged";
    if (badKey) problems.push(`${realm}: the key ${shown(record.key)} ${badKey}`);
    else if (badValue || !item) problems.push(`${realm}/${record.key}: the value ${badValue}`);
    else entries.push({ realm, key: record.key.toString(), ...item });
  });
  return { realms: [...realms.values()], entries, problems };
}
