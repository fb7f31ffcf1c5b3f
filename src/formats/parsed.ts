import { EnvyError } from "../base/errors";
import { keyFault, type Variables, valueFault } from "../base/names";

export const MAX_DEPTH = 64;

/** A fault in the input. It gives the line's number and never its text, which may be a secret. */
export function lineError(line: number, why: string, hint?: string): EnvyError {
  return new EnvyError("INVALID", `line ${line}: ${why}`, hint);
}

export function tooDeep(line: number): EnvyError {
  return lineError(line, `nested more than ${MAX_DEPTH} levels deep`);
}

/** What a parser has found. */
export class Parsed {
  readonly variables: Variables = new Map();
  readonly warnings: string[] = [];

  add(line: number, key: string, value: string): void {
    const badKey = keyFault(key);
    if (badKey) throw lineError(line, `the key ${badKey}`);
    const badValue = valueFault(value);
    if (badValue) throw lineError(line, `${key}: the value ${badValue}`);
    if (this.variables.has(key)) this.warn(line, key, "repeated; the last value counts");
    this.variables.set(key, value);
  }

  warn(line: number, key: string, what: string): void {
    this.warnings.push(`line ${line}: ${key}: ${what}`);
  }
}

/** For a writer: this variable does not fit the format. */
export function cannotHold(format: string, key: string, why: string): EnvyError {
  return new EnvyError("INVALID", `${key}: the ${format} format cannot hold ${why}`, "--format json holds anything");
}
