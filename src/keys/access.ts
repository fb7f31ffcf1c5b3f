import type { Environment } from "../base/paths";
import type { Ui } from "../base/ui";

/**
 * Keeps the secrets of `keychain` slots by account name. The OS keychain is one such source, and a
 * `Map<string, string>` is another. Each method may return a promise.
 */
export interface KeySource {
  get(account: string): string | null | undefined | Promise<string | null | undefined>;
  set(account: string, secret: string): unknown;
  delete(account: string): unknown;
}

/** Everything outside the store that opening or making a slot can draw on. */
export interface Access {
  /** The path of the store. */
  store: string;
  keychain: KeySource;
  env: Environment;
  ui: Ui;
}

export const SLOT_KINDS = ["keychain", "file", "passphrase", "recovery"] as const;
export type SlotKind = (typeof SLOT_KINDS)[number];

export interface Slot {
  kind: string;
  detail: string;
  /** The store for which envy made the keychain item or key file; empty for any other secret. */
  owner: string;
  wrapped: Uint8Array;
}
