import { expect, test } from "bun:test";
import { isSetting } from "../../src/match/settings";
import { Machine } from "../support/machine";

test.each([
  ["PASSWORD", "short"],
  ["HOST", "localhost"],
  ["AUTH", "disabled"],
  ["SACRED", "production"],
  ["NODE_ENV", "production"],
  ["REGION", "us-east-1"],
  ["BIND", "127.0.0.1:8080"],
  ["API", "https://api.example.com/v1/users"],
  ["TOKEN_URL", "https://example.com/oauth/token"],
  ["KEY_FILE", "/etc/ssl/private/site.key"],
  ["MAIL_FROM", "noreply@example.com"],
  ["KEYBOARD", "qwertz-layout"],
])("%s=%s is a setting", (key, value) => {
  expect(isSetting(key, value)).toBe(true);
});

test.each([
  ["DB_PASSWORD", "swordfish"],
  ["ADMIN_PW", "Summer2024"],
  ["SMTP_CREDS", "Spring2024"],
  ["BASIC_AUTH", "admin:Summer2025"],
  ["DBPASS", "sunshine2024"],
  ["apiKey", "lowercase"],
  ["DATABASE_URL", "postgres://app:swordfish@db/app"],
  ["DATABASE_URL", "postgres://app:sword/fish@db/app"],
  ["DSN", "app:swordfish@db.example.com/app"],
  ["WEBHOOK", "https://hooks.example.com/T0A1/xK9fQ2mZ"],
  ["X", "correct-horse-battery-staple"],
  ["X", "sk_live_4eC39HqLyj"],
  ["X", "4111111111111111"],
])("%s=%s is looked for", (key, value) => {
  expect(isSetting(key, value)).toBe(false);
});

test("--mask=secrets leaves settings alone, and --mask does not", async () => {
  using m = new Machine();
  await m.put("dev", { HOST: "localhost", MODE: "production", DB: "mysql://app:swordfish@db" });
  const run = (flag) => ["exec", flag, "dev", ...m.script('console.log("localhost production swordfish")')];
  expect(await m.ok(run("--mask=secrets"))).toBe("localhost production ***\n");
  expect(await m.ok(run("--mask"))).toBe("*** *** ***\n");
  expect(await m.ok(run("--mask=true"))).toBe("*** *** ***\n");
  expect(await m.ok(run("--mask=false"))).toBe("localhost production swordfish\n");
  expect(await m.fails(run("--mask=secret"), { status: 1 })).toContain("takes only =secrets, =true or =false");
});
