import { expect, test } from "bun:test";
import { isSecret } from "../../src/match/secret";
import { Machine } from "../support/machine";

test.each([
  ["PASSWORD", "short"],
  ["HOST", "localhost"],
  ["AUTH", "disabled"],
  ["AUTH", "firebase"],
  ["AUTH", "https://login.example.com/v2"],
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
  expect(isSecret(key, value)).toBe(false);
});

test.each([
  ["DB_PASSWORD", "swordfish"],
  ["ADMIN_PW", "Summer2024"],
  ["SMTP_CREDS", "Spring2024"],
  ["BASIC_AUTH", "admin:Summer2025"],
  ["REDIS_AUTH", "Summer2025"],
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
  expect(isSecret(key, value)).toBe(true);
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

test("--mask=secrets hides a password from 6 bytes on, and scan looks for it from 8", async () => {
  using m = new Machine();
  await m.put("dev", { DB_PASS: "hunter2", API_KEY: "s3cr3t", PIN_KEY: "12345", USER: "bob!123" });
  const text = "hunter2 s3cr3t 12345 bob!123";
  expect(await m.ok(["exec", "--mask=secrets", "dev", ...m.script(`console.log("${text}")`)])).toBe(
    "*** *** 12345 bob!123\n",
  );
  expect(await m.ok(["scan", m.write("notes", text)])).toBe("");
});
