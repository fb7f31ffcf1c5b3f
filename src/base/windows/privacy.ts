/** What modes 600 and 700 are elsewhere: an access list of the user, the system and administrators alone. */
import { toNamespacedPath } from "node:path";
import { ffi } from "../libc";
import { othersAllowed, readSid } from "./access-list";
import { CREATE_NEW, GENERIC_WRITE, INVALID_HANDLE, kernel, wide } from "./kernel";

const THIS_PROCESS = -1;
const TOKEN_QUERY = 0x8;
const TOKEN_USER = 1;
/** The identifier follows the TOKEN_USER structure that points to it. */
const TOKEN_USER_BYTES = 16;
const ACCESS_LIST = 0x4;
const NOT_INHERITED = 0x8000_0000;
/** An access list has at most 64 KiB. */
const MAX_DESCRIPTOR_BYTES = 65 * 1024;

const CALLS = {
  ConvertStringSecurityDescriptorToSecurityDescriptorW: { args: ["ptr", "u32", "ptr", "ptr"], returns: "i32" },
  GetFileSecurityW: { args: ["ptr", "u32", "ptr", "u32", "ptr"], returns: "i32" },
  GetTokenInformation: { args: ["i64", "u32", "ptr", "u32", "ptr"], returns: "i32" },
  OpenProcessToken: { args: ["i64", "u32", "ptr"], returns: "i32" },
  SetFileSecurityW: { args: ["ptr", "u32", "i64"], returns: "i32" },
} as const;

type Calls = import("bun:ffi").Library<typeof CALLS>["symbols"];
let loaded: Calls | undefined;

function security(): Calls {
  loaded ??= ffi().dlopen("advapi32.dll", CALLS).symbols;
  return loaded;
}

/** The security identifier of whoever runs envy. */
export function currentUser(): string | undefined {
  const token = new BigInt64Array(1);
  if (!security().OpenProcessToken(THIS_PROCESS, TOKEN_QUERY, token)) return undefined;
  const user = Buffer.alloc(256);
  const known = security().GetTokenInformation(token[0] as bigint, TOKEN_USER, user, user.length, new Uint32Array(1));
  kernel().CloseHandle(token[0] as bigint);
  return known ? readSid(user, TOKEN_USER_BYTES) : undefined;
}

/** `use` gets the address of a private descriptor, and says whether it succeeded. */
function withPrivateDescriptor(inheritance: "" | "OICI", use: (descriptor: bigint) => boolean): boolean {
  const user = currentUser();
  if (!user) return false;
  const text = wide(`D:P${[user, "SY", "BA"].map((who) => `(A;${inheritance};FA;;;${who})`).join("")}`);
  const address = new BigInt64Array(1);
  if (!security().ConvertStringSecurityDescriptorToSecurityDescriptorW(text, 1, address, null)) return false;
  const succeeded = use(address[0] as bigint);
  kernel().LocalFree(address[0] as bigint);
  return succeeded;
}

/** Makes an empty file that is private from its first moment. Returns false if that fails, or the name is taken. */
export function createPrivateFile(path: string): boolean {
  return withPrivateDescriptor("", (descriptor) => {
    // SECURITY_ATTRIBUTES: its size, the descriptor, and that children do not inherit the handle.
    const attributes = BigInt64Array.of(24n, descriptor, 0n);
    const file = kernel().CreateFileW(wide(toNamespacedPath(path)), GENERIC_WRITE, 0, attributes, CREATE_NEW, 0, 0);
    return file !== INVALID_HANDLE && kernel().CloseHandle(file) !== 0;
  });
}

/** Makes an empty directory private, with all that is later made in it, where the file system has access lists. */
export function restrictDirectory(path: string): void {
  withPrivateDescriptor(
    "OICI",
    (descriptor) =>
      security().SetFileSecurityW(wide(toNamespacedPath(path)), ACCESS_LIST + NOT_INHERITED, descriptor) !== 0,
  );
}

/** The security identifiers of others who have access, or undefined if the list cannot be read. */
export function othersWithAccess(path: string): string[] | undefined {
  const user = currentUser();
  const descriptor = Buffer.alloc(MAX_DESCRIPTOR_BYTES);
  const name = wide(toNamespacedPath(path));
  const known = security().GetFileSecurityW(name, ACCESS_LIST, descriptor, descriptor.length, new Uint32Array(1));
  return user && known ? othersAllowed(descriptor, user) : undefined;
}
