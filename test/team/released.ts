import { Machine } from "../support/machine";
import { onRelease } from "../support/released";

/** A new member of the crew, on a released version. */
export async function releasedMember(crew, name, role, version = "0.2.0") {
  const m = onRelease(new Machine(), version);
  crew.machines.push(m);
  await m.ok(`team join ${await crew.invite(m, name, role)}`);
  return m;
}
