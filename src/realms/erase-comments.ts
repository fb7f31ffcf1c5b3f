/** What `drop --forever` does to comments, now and in history. */
import type { Database } from "bun:sqlite";
import { hasReferences, textOf, type Value } from "../base/value";
import { disabledIn, withoutKey, withoutTexts } from "../formats/outline/erase";
import { commentsOf, formatOutline, keysOf, type Outline } from "../formats/outline/outline";
import type { DataKey } from "../keys/seal";
import { isSecret, isSecretName, MIN_NOTABLE_BYTES } from "../match/secret";
import { spellings } from "../match/spellings";
import { type CommentsRow, getCommentsEver } from "../store/comments";
import { updateSealedItem } from "../store/sealed";
import type { Selection } from "../vault/select";
import { openIntactOutline, sealOutline } from "./comments";

type Pair = [key: string, value: string];

export interface CommentErasure {
  /** The secrets that only comments had, for finding them in kept files. */
  secrets: Pair[];
  /** Whether the comments have a line for the key, which may never have been a variable. */
  found: boolean;
  /** The realms that lose some of a comment. */
  changed: string[];
  /** The realms whose comments go on holding an erased secret, because it may be the only copy that is left. */
  copies: string[];
  apply(): void;
}

const isNotable = ([key, value]: Pair): boolean => isSecretName(key) || Buffer.byteLength(value) >= MIN_NOTABLE_BYTES;

function spelled(pairs: Pair[]): string[] {
  const others = (value: string): string[] =>
    spellings(value, false).map((bytes) => Buffer.from(bytes, "latin1").toString());
  return [...new Set(pairs.flatMap(([, value]) => [value, ...others(value)]))];
}

/** A secret among `values` goes from the comments of every realm, and a setting only from those of its own. */
export async function planCommentErasure(
  db: Database,
  key: DataKey,
  scope: Selection,
  values: [key: string, value: Value][],
): Promise<CommentErasure> {
  const versions: [CommentsRow, Outline | undefined][] = [];
  for (const row of getCommentsEver(db)) versions.push([row, await openIntactOutline(key, row)]);
  const own = versions.flatMap(([{ realm }, outline = []]) => (realm === scope.realm ? [outline] : []));
  const disabled = own.flatMap(disabledIn).filter(([name]) => name === (scope.key ?? name));
  const texts = values.map(([name, value]): Pair => [name, textOf(value)]);
  const plain = values.filter((pair): pair is Pair => !hasReferences(pair[1]));
  const secrets = disabled.filter((pair) => isSecret(...pair));
  // A word is secret only in its place: `postgres` is a password, and also a user and a scheme.
  const anywhere = spelled(plain.filter(([, value]) => isSecret("", value)));
  const atHome = spelled([...texts.filter(isNotable), ...secrets]);
  const noteworthy = spelled([...plain.filter((pair) => isSecret(...pair)), ...secrets]);

  const says = (outline: Outline): string => commentsOf(outline).join("\n");
  const [changed, copies] = [new Set<string>(), new Set<string>()];
  const rewritten: CommentsRow[] = [];
  for (const [row, outline] of versions) {
    const isOwn = row.realm === scope.realm;
    // Those of a whole realm are deleted with it.
    if (isOwn ? scope.key === undefined : !outline) continue;
    // Damaged ones cannot be searched, and may hold the value.
    const left = isOwn
      ? withoutTexts(withoutKey(outline ?? [], scope.key as string), atHome)
      : withoutTexts(outline ?? [], anywhere);
    if (!outline || says(left) !== says(outline)) changed.add(row.realm);
    if (says(withoutTexts(left, noteworthy)) !== says(left)) copies.add(row.realm);
    if (outline && formatOutline(left) === formatOutline(outline)) continue;
    rewritten.push({ ...row, sealed: await sealOutline(key, row.realm, left, row) });
  }
  return {
    secrets,
    found: disabled.length > 0 || own.some((outline) => keysOf(outline).includes(scope.key ?? "")),
    changed: [...changed],
    copies: [...copies],
    apply() {
      for (const { row, realm, sealed } of rewritten)
        updateSealedItem(db, { label: "comments", name: realm, row, sealed });
    },
  };
}
