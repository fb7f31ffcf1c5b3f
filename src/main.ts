#!/usr/bin/env -S bun --no-env-file --config=/dev/null --no-install
import { main } from "./cli/main";

main(process.argv.slice(2));
