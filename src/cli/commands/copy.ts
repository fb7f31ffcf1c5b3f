import { transferCommand } from "../shared/transfer";

export default transferCommand("copy", "copy a realm or a key", ["envy copy dev staging", "envy copy dev/TOKEN ci"]);
