/** One line of `envy doctor`. */
export interface Finding {
  check: "store" | "permissions" | "integrity" | "slots" | "values" | "recovery" | "links" | "teams";
  status: "ok" | "warning" | "fault";
  message: string;
  /** The command that mends it. */
  fix: string | null;
}

export function finding(
  check: Finding["check"],
  status: Finding["status"],
  message: string,
  fix: string | null = null,
): Finding {
  return { check, status, message, fix };
}
