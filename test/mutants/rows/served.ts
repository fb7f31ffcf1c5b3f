const row = (name, file, from, to, test, part) => ({ name, file, from, to, caughtBy: [`${test}.test.ts`, part] });
const [SERVED, SERVING, PLACES] = ["served", "serving", "places"].map((name) => `exec/served/${name}.ts`);

export default [
  row(
    "a link is made out of turn",
    SERVED,
    "await inTurn(TURN, () => served.#join(offers));",
    "await served.#join(offers);",
    "project/dotenv",
    "has the turn",
  ),
  row(
    "--dotenv shares a file of other variables",
    SERVED,
    "isEqual: serving.serves(files)",
    "isEqual: true",
    "project/dotenv",
    "two runs share",
  ),
  row(
    "any link is taken for envy's own",
    SERVING,
    'dirname(targetOf(this.pathOf(name)) ?? "") === this.place',
    "kindOf(this.pathOf(name))?.isSymbolicLink() === true",
    "project/dotenv",
    "planted link",
  ),
  row(
    "a killed run leaves its files",
    SERVED,
    "this.#janitor = startJanitor([...selfCommand(), TIDY_COMMAND, ...unlisted], true);",
    "",
    "project/dotenv",
    "kill -9",
  ),
  row(
    "any dangling link is cleared",
    PLACES,
    "name.test(basename(dirname(target)))",
    "name && target",
    "project/dotenv",
    "and no other link",
  ),
];
