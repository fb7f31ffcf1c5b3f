/** A value as it is stored: plain text, or text that is marked as having references. */
import type { Address } from "./names";

/** It is an object so that the compiler finds every place that would give it out unresolved. */
export interface WithReferences {
  /** Such as `db://${HOST}/app`, in the syntax of formats/references/syntax.ts. */
  readonly references: string;
}

export type Value = string | WithReferences;

export type StoredVariables = Map<string, Value>;

/** What the store has of a variable in the clear. */
export interface Metadata extends Address {
  /** Unix seconds. */
  modified: number;
  size: number;
  hash: string;
}

/** A variable as keys/seal.ts seals it, and as the store keeps it. */
export interface VariableRow extends Metadata {
  sealed: Uint8Array;
  /** How the value was written in its file, sealed. */
  spelling?: Uint8Array | null;
  /** Known only of a value that has just been sealed. */
  hasReferences?: boolean;
}

export function hasReferences(value: Value | undefined): value is WithReferences {
  return typeof value === "object";
}

/** A value's text as it is stored, with its references unresolved. */
export function textOf(value: Value): string {
  return hasReferences(value) ? value.references : value;
}

export function sameValue(a: Value | undefined, b: Value | undefined): boolean {
  return hasReferences(a) && hasReferences(b) ? a.references === b.references : a === b;
}
