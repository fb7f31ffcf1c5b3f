/**
 * Checking the shape of parsed JSON. A shape is a type guard, and the functions here build larger ones from smaller:
 * `objectWith({ name: isText, tags: optional(listOf(isText)) })`. The caller throws its own error if the guard fails.
 */

export type Shape<T> = (item: unknown) => item is T;
/** The type that a shape guards. */
export type Shaped<S> = S extends Shape<infer T> ? T : never;
export type JsonObject = Record<string, unknown>;

/** Undefined for anything but JSON. The parser's own error is dropped, because it may quote a secret. */
export function parseJson(text: string | undefined, reviver?: (key: string, value: unknown) => unknown): unknown {
  try {
    return JSON.parse(text ?? "", reviver);
  } catch {
    return undefined;
  }
}

export const isText = (item: unknown): item is string => typeof item === "string";
export const isWhole = (item: unknown): item is number => Number.isSafeInteger(item);
export const isAnything = (_: unknown): _ is unknown => true;
export const isObject = (item: unknown): item is JsonObject =>
  typeof item === "object" && item !== null && !Array.isArray(item);

/** A shape with a further condition, such as `where(isText, isEnvironment)`. */
export function where<T>(shape: Shape<T>, holds: (item: T) => boolean): Shape<T> {
  return (item): item is T => shape(item) && holds(item);
}

export function oneOf<const T extends readonly unknown[]>(...values: T): Shape<T[number]> {
  return (item): item is T[number] => values.includes(item);
}

export function optional<T>(shape: Shape<T>): Shape<T | undefined> {
  return (item): item is T | undefined => item === undefined || shape(item);
}

export function nullable<T>(shape: Shape<T>): Shape<T | null> {
  return (item): item is T | null => item === null || shape(item);
}

export function listOf<T>(shape: Shape<T>, { least = 0, most = Infinity } = {}): Shape<T[]> {
  return (item): item is T[] =>
    Array.isArray(item) && item.length >= least && item.length <= most && item.every((one) => shape(one));
}

/** An object that is used as a table: every field has the same shape, and every name passes `isName`. */
export function tableOf<T>(shape: Shape<T>, isName: (name: string) => boolean = isText): Shape<Record<string, T>> {
  return (item): item is Record<string, T> =>
    isObject(item) && Object.entries(item).every(([name, one]) => isName(name) && shape(one));
}

/** An object with at least these fields. Other fields are allowed, and are not checked. */
export function objectWith<F extends Record<string, Shape<unknown>>>(
  fields: F,
): Shape<{ [K in keyof F]: Shaped<F[K]> }> {
  const shapes = Object.entries(fields);
  return (item): item is { [K in keyof F]: Shaped<F[K]> } =>
    isObject(item) && shapes.every(([name, shape]) => shape(item[name]));
}

/** A map as a JSON object. */
export function objectOf<T>(map: Map<string, T>, format: (item: T, name: string) => unknown): JsonObject {
  return Object.fromEntries(Array.from(map, ([name, item]) => [name, format(item, name)]));
}
