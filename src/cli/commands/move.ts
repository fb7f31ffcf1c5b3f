import { transferCommand } from "../shared/transfer";

export default transferCommand("move", "move or rename a realm or a key", [
  "envy move stage staging",
  "envy move dev/TOKN dev/TOKEN",
]);
