/** Importing `envy/config` fills `process.env` with the project's variables. It exports nothing. */
export {};
