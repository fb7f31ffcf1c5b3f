/** A quick sample of real.check.ts, with the tools that the system has. */
import { expect } from "bun:test";
import { needs } from "../support/needs";
import { succeeds } from "../support/results";
import { LARAVEL } from "./laravel";
import { expectSameAfterInit, REAL } from "./real";
import { Shop } from "./support";

for (const name of ["Laravel", "Bun", "make"]) {
  needs("linux", ...REAL[name].needs)(`${name} gets what it got before`, async () => {
    for (const seed of [0, 1]) await expectSameAfterInit(REAL[name], seed);
  });
}

needs(
  "linux",
  "php",
  "phpunit",
)("PHPUnit empties the database of the tests, and artisan's key is stored", async () => {
  const files = {
    ".env": "APP_ENV=local\nAPP_KEY=\nDB_DATABASE=dev.sqlite\n",
    ".env.testing": "DB_DATABASE=:memory:\n",
    "dev.sqlite": "",
  };
  using m = await Shop.open({ ...LARAVEL, ...files });
  await m.ok("run php artisan orders --add");
  for (const flags of ["", "-e test"]) expect(await m.ok(`run ${flags} phpunit`)).toContain("emptied :memory:");
  expect(await m.ok("run php artisan orders")).toBe("1\n");
  expect((await succeeds(m, "run php artisan key:generate")).stderr).toContain("stored APP_KEY");
  expect(await m.ok("get APP_KEY")).toMatch(/^base64:\S{44}$/m);
  expect(m.leftovers()).toEqual([]);
});
