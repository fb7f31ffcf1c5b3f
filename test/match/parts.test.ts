import { expect, test } from "bun:test";
import { mask, privateKey } from "./support";

const KEY = privateKey();

test("each line of a key is masked by itself, but not those that all keys have", () => {
  for (const stored of [KEY, KEY.replaceAll("\n", "\r\n"), KEY.replaceAll("\n", "\\n"), JSON.stringify({ pem: KEY })]) {
    expect(mask([stored], KEY.replace(/^(?=.)/gm, "web | "))).toMatch(
      /^web \| -----BEGIN PRIVATE KEY-----\n(web \| \*\*\*\n)+(web \| .{4}\n)?web \| -----END PRIVATE KEY-----\n$/,
    );
  }
});

test.each([
  "Proc-Type: 4,ENCRYPTED",
  "b3BlbnNzaC1rZXktdjEAAAAABG5vbmUAAAAEbm9uZQAAAAAAAAABAAAAMwAAAAtzc2gtZW",
  "BggqhkjOPQMBBw==",
  '<?xml version="1.0" encoding="UTF-8"?>',
  "current-context: production",
  "client-certificate-data:",
  '"token_uri": "https://oauth2.example.com/token",',
])("the line %j is left alone", (line) => {
  expect(mask([`${line}\nthe second line is long`], `${line}, the second line is long`)).toBe(`${line}, ***`);
});

test.each([
  ["postgres://app:swordfish@db:5432/app", "swordfish"],
  ["redis://:p%40ss%2Fw%C3%B6rd@cache", "p@ss/wörd", "p%40ss%2Fw%C3%B6rd", "p%40ss%2fw%c3%b6rd"],
  ["amqp://app:p@ss/w#rd@queue/", "p@ss/w#rd", "p%40ss%2Fw%23rd"],
  ["https://app:swordfish@host/a?mail=a@b", "swordfish"],
  ["redis://:first-one@a,redis://:second-one@b", "first-one", "second-one"],
  ["https://9fK2xQ7Lm9fK2xQ7Lm9fK2@host/repo", "9fK2xQ7Lm9fK2xQ7Lm9fK2"],
  ["jdbc:mysql://db/app?user=app&password=sword%20fish&ssl=true", "sword fish"],
  ["Server=db;User Id=app;Password=sword fish;Encrypt=true", "sword fish"],
  ["Driver={x};PWD={sw;rd}}fish}", "sw;rd}fish"],
  ["AccountName=a;AccountKey=9fK2/xQ7+Lm==;Suffix=b", "9fK2/xQ7+Lm=="],
  ["host=db password='sw\\'rd fish' user=app", "sw'rd fish"],
  ["host=db password=swordfish user=app", "swordfish"],
  ["cache:6380,password=swordfish,ssl=True", "swordfish"],
  ["app:swordfish@tcp(db:3306)/app", "swordfish"],
  ["jdbc:oracle:thin:app/swordfish@db:1521:app", "swordfish"],
  ['{"db":{"password":"sw\\"rdfish"},"apiKeys":["first-one"],"auth":"dXNlcjpw"}', 'sw"rdfish', "first-one", "dXNlcjpw"],
  ['[{"url":"mysql://a:swordfish@db"},{"x":"9fK2xQ7Lm9fK2xQ7Lm9fK2"}]', "swordfish", "9fK2xQ7Lm9fK2xQ7Lm9fK2"],
  ["users:\n- user:\n    token: 9fK2.xQ7Lm", "9fK2.xQ7Lm"],
])("of %j, the secret is masked alone", (value, ...secrets) => {
  for (const secret of secrets) expect(mask([value], `[${secret}]`)).toBe("[***]");
  expect(mask([value], Buffer.from(secrets[0]).toString("base64"))).toBe("***");
});

test.each([
  ["postgres://postgres:postgres@localhost/postgres", "postgres on localhost"],
  ["mysql://myservice:myservice@db", "myservice"],
  ["node:22-alpine@sha256:9f2a", "22-alpine"],
  ["mysql://app:password@db", "password"],
  ["https://example.com:8443/users/@someone", "8443/users/"],
  ["Server=database;Password=swordfish;Encrypt=mandatory", "database mandatory"],
  [
    '{"type":"service_account","project_id":"shop-123456","token_uri":"https://example.com/token"}',
    "service_account shop-123456 https://example.com/token",
  ],
])("of %j, %j is no secret", (value, text) => {
  expect(mask([value], text)).toBe(text);
});

test("a field with half a surrogate pair is masked as it is printed", () => {
  expect(mask(['{"key":"swordfish\\ud83d"}'], "[swordfish\ud83d]")).toBe("[***]");
});
