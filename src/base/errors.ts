/**
 * Why an operation failed. A code keeps its meaning in every release; messages may change.
 *
 * - `NOT_FOUND`: no such realm, key, change or slot.
 * - `INVALID`: a name, value or input that envy cannot take.
 * - `CONFLICT`: the operation would overwrite or lose something.
 * - `KEY_UNAVAILABLE`: no slot opens the store, or a slot's secret cannot be saved.
 * - `DAMAGED`: the store, or one value in it, is not as envy wrote it.
 * - `NEWER_FORMAT`: written by a later version of envy.
 * - `BUSY`: another process held the store for too long.
 * - `IO`: the operating system refused, as on a full disk.
 * - `CLOSED`: used after `close()`.
 */
export type ErrorCode =
  "NOT_FOUND" | "INVALID" | "CONFLICT" | "KEY_UNAVAILABLE" | "DAMAGED" | "NEWER_FORMAT" | "BUSY" | "IO" | "CLOSED";

/** The failures that envy's own code tells apart, so that none has to read a message. */
export type Reason =
  | "missing-argument"
  | "extra-argument"
  | "unknown-flag"
  | "unreadable-file"
  | "bad-realm-name"
  | "no-such-realm"
  | "no-link"
  | "kept-environment"
  | "removed-member"
  | "no-such-member"
  | "no-shallow"
  | "branch-locked"
  | "no-such-command"
  | "bad-pair"
  | "bad-stdin";

/** Every failure that envy foresees. Neither the message nor the hint ever holds a value. */
export class EnvyError extends Error {
  override readonly name: string = "EnvyError";
  readonly code: ErrorCode;
  /** The next step, where there is one. */
  readonly hint: string | undefined;
  /** @internal Programs should go by `code`: this may change in any release. */
  readonly reason: Reason | undefined;

  constructor(code: ErrorCode, message: string, hint?: string, reason?: Reason) {
    super(message);
    this.code = code;
    this.hint = hint;
    this.reason = reason;
  }
}

const SYSTEM_REASONS: Record<string, string> = {
  EACCES: "permission denied",
  EBADF: "not open for that use",
  EBUSY: "in use, or a mount point",
  EDQUOT: "disk quota exceeded",
  EEXIST: "a file is in the way",
  EFBIG: "file too large",
  EIO: "input/output error",
  EISDIR: "is a directory",
  ELOOP: "too many symbolic links",
  ENAMETOOLONG: "name too long",
  ENOENT: "no such file or directory",
  ENOSPC: "no space left on device",
  ENOTDIR: "not a directory",
  EPERM: "operation not permitted",
  EPIPE: "the reader has gone",
  EROFS: "read-only file system",
};

/** The `code` of a system or SQLite error, or "" for anything else. */
export function systemCode(error: unknown): string {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : "";
}

/** Words for a system error, made from its code alone: the runtime's own message may quote arguments. */
export function systemReason(error: unknown): string {
  const code = systemCode(error);
  return SYSTEM_REASONS[code] ?? (code || "unknown error");
}

/** A system error as `what: why`. Any other error is returned as it is. */
export function ioError(what: string, error: unknown, reason?: Reason): unknown {
  if (error instanceof EnvyError || !systemCode(error)) return error;
  return new EnvyError("IO", `${what}: ${systemReason(error)}`, undefined, reason);
}

/** Runs file operations, and throws their failure as an `ioError`. */
export function attempt<T>(what: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw ioError(what, error);
  }
}

/** The result of an action, or `Other` in its place. For an async action, it is a promise of either. */
type Or<T, Other> = T extends Promise<infer Result> ? Promise<Result | Other> : T | Other;

/**
 * Runs an action, which may be async. If that fails with an EnvyError, the result is what `otherwise` makes of the error,
 * or else undefined. Any other error is a bug, and is thrown on.
 */
export function unlessRefused<T, Other = undefined>(
  action: () => T,
  otherwise?: (error: EnvyError) => Other,
): Or<T, Other> {
  const recover = (error: unknown): Other | undefined => {
    if (error instanceof EnvyError) return otherwise?.(error);
    throw error;
  };
  try {
    const result = action();
    return (result instanceof Promise ? result.catch(recover) : result) as Or<T, Other>;
  } catch (error) {
    return recover(error) as Or<T, Other>;
  }
}

/** Runs an action, which may be async, and puts `what: ` before the message of its EnvyError. */
export function within<T>(what: string, action: () => T): T {
  return unlessRefused(action, (error) => {
    throw new EnvyError(error.code, `${what}: ${error.message}`, error.hint, error.reason);
  }) as T;
}

/** For a step whose failure is no reason to stop, whatever its cause. Returns undefined if it throws. */
export function ifPossible<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}
