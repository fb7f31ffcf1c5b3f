import { expect, test } from "bun:test";
import { isSecret } from "../../src/match/secret";
import { seemingSecrets } from "../../src/project/init/seeming-secrets";
import { TOKEN } from "./support";

const pairOf = (line) => [line.slice(0, line.indexOf("=")), line.slice(line.indexOf("=") + 1)];

test.each([
  "KERNEL_CLASS=App\\Kernel",
  "DATABASE_URL=sqlite:///%kernel.project_dir%/var/data.db",
  "COMPOSE_PROFILES=database,mailcatcher,observability",
  "DATABASE_URL=postgres://localhost:5432/shop?sslmode=disable&serverVersion=16",
  "DATABASE_URL=postgres://app:${DB_PASS}@db/shop",
  "DATABASE_URL=postgres://[USER]:[PASSWORD]@db/shop",
  "DB_PASSWORD=${OTHER_PASSWORD}",
  "CORS_ALLOW_ORIGIN=^https?://(localhost|127\\.0\\.0\\.1)(:[0-9]+)?$",
  "GREETING=Welcome to the shop, it's open!",
  "HANDLER=App\\Messenger\\OrderConfirmationHandler",
  "JWT_SECRET_KEY=%kernel.project_dir%/config/jwt/private.pem",
  "NEXT_PUBLIC_STRIPE_KEY=pk_live_4eC39HqLyjWDarjtT1zdp7dc",
  "SECRET_KEY=django-insecure-test-key-12345",
  "SECRET_KEY=django-insecure-7k#2m9x4q8w1z5v3b6n0c!r(t)y_u-i+o=p",
  "SECRET_KEY=dev-secret-key",
  "SECRET_KEY=not-a-real-secret-12345",
  "SECRET_KEY={{ secret_key }}",
  "DJANGO_SECRET_KEY=!!!SET DJANGO_SECRET_KEY!!!",
  'FLAGS={"checkout": true}',
])("%s is no secret", (line) => {
  expect(seemingSecrets([pairOf(line)], false)).toEqual([]);
});

test.each([
  `STRIPE=${TOKEN}`,
  "MAILGUN_KEY=key-hGqLmPzXbWkRtYvNcJdSaFe",
  "DB_PASSWORD=correct horse battery",
  "APP_SECRET=2ca64f8d83b9e89f5f19d672841d6bb8",
  "SESSION=2ca64f8d83b9e89f5f19d672841d6bb8",
  "DATABASE_URL=postgres://app:h7Gq2@db.example.com/shop",
  "DSN=app:h7Gq2LmPz9@tcp(db:3306)/shop",
  "DB=Server=db;User Id=app;Password=h7Gq2LmP",
  "FEED=https://feeds.test/all?api_key=h7Gq2LmP",
  "HOOK=https://hooks.test/services/T01/B02/h7Gq2LmPz9XbWk3RtYv8NcJd",
  'ACCOUNT={"client_secret": "h7Gq2LmP"}',
  "NEXT_PUBLIC_CLIENT_SECRET=h7Gq2LmPz9",
  "PEM=-----BEGIN PRIVATE KEY-----\nMC4CAQAwBQYDK2VwBCIEIh7Gq2LmPz9XbWk3",
])("%s seems a secret, and is masked", (line) => {
  const [key, value] = pairOf(line);
  expect(seemingSecrets([[key, value]], false)).toEqual([key]);
  expect(isSecret(key, value)).toBe(true);
});

test("in an example, a password of words is a placeholder, and masking still hides it", () => {
  const pair = pairOf("DB_PASSWORD=database_user_password");
  expect(seemingSecrets([pair], true)).toEqual([]);
  expect(isSecret(...pair)).toBe(true);
  expect(seemingSecrets([pairOf("DB_PASSWORD=hGqLmPzXbWkRtY")], true)).toEqual(["DB_PASSWORD"]);
});
