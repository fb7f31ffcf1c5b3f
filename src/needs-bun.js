// What other runtimes get. The names must be here, or a named import would fail before this can say why.
export const Envy = undefined;
export const EnvyError = undefined;

throw new Error("envy's library needs Bun. Under Node, start the program with `envy run`, and read process.env.");
