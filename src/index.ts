export { EnvyError, type ErrorCode } from "./base/errors";
export { Envy, type EnvyOptions } from "./envy";
export type { KeySource } from "./keys/access";
export type { VariableInfo } from "./vault/listing";
