/** Two layers' values of one key as a single value, for when the lower layer is no longer read. */
import { EnvyError } from "../../base/errors";
import { hasReferences, type Value } from "../../base/value";
import { type Piece, piecesOf, valueFrom } from "./syntax";

/**
 * `value`, in which each reference to its own key is replaced by the value that it hides. So `${PATH}:b` over `a` gives
 * `a:b`. Throws CONFLICT where that depends on whether other references come to an empty text.
 */
export function withHiddenValue(key: string, value: Value, hidden: Value | undefined): Value {
  if (hidden === undefined || !hasReferences(value)) return value;
  const below = piecesOf(hidden);
  const hasText = below.some((piece) => typeof piece === "string" && piece !== "");
  const replace = (piece: Piece): Piece[] => {
    if (typeof piece === "string") return [piece];
    const { name, operator = "?" } = piece;
    const word = piece.word?.flatMap(replace);
    if (name !== key) return [{ ...piece, word }];
    const isEmpty = operator.startsWith(":") && !hasText;
    if (isEmpty && (hasReferences(hidden) || operator === ":?")) {
      const why = `nothing was changed: ${key} tests whether the value that it hides is empty, which cannot be copied`;
      throw new EnvyError("CONFLICT", why, `give ${key} a value that does not refer to itself, with \`envy set\``);
    }
    if (operator.endsWith("+")) return isEmpty ? [] : (word ?? []);
    return isEmpty ? (word ?? []) : below;
  };
  const pieces = piecesOf(value);
  const replaced = pieces.flatMap(replace);
  return Bun.deepEquals(replaced, pieces) ? value : valueFrom(replaced);
}
