import { expect } from "bun:test";
import { Machine } from "../support/machine";
import { needs, posix } from "../support/needs";

posix("restore refuses endless input by its start", async () => {
  using m = new Machine();
  for (const first of ["y", "age-encryption.org/v1", "-----BEGIN AGE ENCRYPTED FILE-----"]) {
    expect(await m.sh(`(echo '${first}'; yes) 2>/dev/null | envy restore -`)).toEqual({
      status: 255,
      stdout: "",
      stderr: "envy: stdin: not an age file, so not a backup\n",
    });
  }
});

needs("age", "age-keygen")("a backup that is longer than that start is restored, in armour too", async () => {
  using m = new Machine();
  await m.put("dev", { A: "a".repeat(3e6), B: "b".repeat(2e6) });
  await m.sh(`age-keygen -o id; to=$(age-keygen -y id); envy backup --to $to b.age
    age -d -i id b.age | age -r $to > binary.age; age -d -i id b.age | age -a -r $to > armour.age`);
  for (const file of ["binary.age", "armour.age"]) {
    expect(await m.ok(`restore --identity id ${file}`)).toContain("2 unchanged");
  }
});
