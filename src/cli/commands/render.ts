import { within } from "../../base/errors";
import { inputName, readInput } from "../../base/files";
import { count } from "../../base/text";
import { fillTemplate, parseTemplate } from "../../formats/template";
import { valuesFor } from "../../realms/render";
import { command } from "../command";
import { writeOutput, writePlaintext } from "../files/output";
import { showDone } from "../terminal/output";

export default command({
  meta: { name: "render", description: "fill in a template's {{ envy:realm/key }}" },
  args: {
    template: { type: "positional", completes: "file" },
    output: { type: "positional", completes: "file", required: false },
  },
  details: [
    "All other text stays byte for byte. A filter, as in {{ envy:dev/TOKEN | json }}, encodes the value for its place: json and shell give a quoted string, url and base64 a bare one. If any key is missing, nothing is written. Without an output file, the result goes to stdout.",
  ],
  examples: ["envy render config.json.tmpl config.json", "echo 'token={{ envy:dev/TOKEN | url }}' | envy render -"],
  async action({ template, output = "-" }, open) {
    const bytes = readInput(template);
    const placeholders = within(inputName(template), () => parseTemplate(bytes));
    const vault = open();
    const values = await valuesFor(vault, placeholders);
    const filled = within(inputName(template), () => fillTemplate(bytes, placeholders, values));
    const write = placeholders.length > 0 ? writePlaintext : writeOutput;
    await write(vault, { path: output, data: filled, inputs: [template] });
    if (output !== "-") showDone(`filled ${count(placeholders.length, "placeholder")} into ${output}`);
  },
});
