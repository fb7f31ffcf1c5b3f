/** `envy run` with ENVY_TOKEN, on a machine that has nothing else. */
import { expect } from "bun:test";
import { Crew, test } from "./support";

const runnerOf = (crew, ENVY_TOKEN) => crew.machine({ ENVY_TOKEN, ENVY_KEYSTORE: undefined });

test("a token that cannot be used says why, and is never shown", async () => {
  using crew = await Crew.start();
  const token = (await crew.admin.ok("team token shop ci")).trim();
  const failure = async (text) => {
    const stderr = await runnerOf(crew, text).fails("run --optional true");
    expect(stderr).not.toMatch(/AGE-SECRET|envytoken_/);
    return stderr;
  };
  expect(await failure(token.slice(0, -3))).toContain("ENVY_TOKEN: the token is damaged or cut short");
  expect(await failure(await crew.invite(crew.machine(), "mate"))).toContain("an invite, not a token");
  const hint = /has no links.*it has app\n.*use `(.*)` and then `(.*)`/.exec(await failure(token));
  const followed = `${hint[1]} > /dev/null; ${hint[2].replace("REALM COMMAND", "app printenv A")}`;
  expect((await crew.machine({ ENVY_TOKEN: token }).sh(followed)).stdout).toBe("a0\n");
  await crew.admin.envy("team revoke shop ci");
  expect(await failure(token)).toMatch(/token has been revoked\nhint: .*new/);
});
