import { kernel } from "../../base/windows/kernel";

const QUERY_LIMITED_INFORMATION = 0x1000;

/**
 * Bun keeps 8 of the 32 bits of a Windows exit status, so that 256 would pass for success. Call this before anything
 * is awaited, while Bun still holds the process and its number cannot be another's.
 */
export async function wholeStatus(child: Bun.Subprocess): Promise<number | undefined> {
  const handle = kernel().OpenProcess(QUERY_LIMITED_INFORMATION, 0, child.pid);
  if (!handle) return undefined;
  await child.exited;
  const status = new Uint32Array(1);
  const known = kernel().GetExitCodeProcess(handle, status);
  kernel().CloseHandle(handle);
  return known ? status[0] : undefined;
}
