import { loadNeedles } from "../../scan/needles";
import { FileSearch } from "../../scan/search";
import { command, UsageError } from "../command";
import { showTable } from "../terminal/output";

export default command({
  meta: { name: "scan", description: "find your stored secrets in files" },
  args: {
    realm: {
      type: "string",
      valueHint: "REALM",
      multiple: true,
      completes: "realm",
      description: "look only for this realm's values",
    },
    staged: { type: "boolean", description: "read what git would commit, for a pre-commit hook" },
    ignored: { type: "boolean", description: "also read what git ignores, except node_modules and its like" },
    all: { type: "boolean", description: "look for values that seem to be plain settings too" },
    path: { type: "positional", multiple: true, required: false, completes: "file" },
  },
  details: [
    "It looks for each value as it is, encoded and quoted, and for the lines of a PEM file and the password in a URL. It prints path:line: realm/key, and exits 1 on a find. Without a path it scans the current directory. In a git repository it skips ignored files, unless --ignored is given. Use that to find the plaintext that old copies, clones and builds still hold.",
    "Left out without --all: values under 8 bytes, and plain words, hosts, paths and URLs, unless the key is named like a secret or the URL has a password.",
  ],
  examples: ["envy scan", "envy scan --staged", "envy scan --ignored ~/code", "envy scan --realm prod build.log"],
  async action(args, open) {
    if (args.staged && args.ignored) throw new UsageError("give --staged or --ignored, not both");
    const vault = open();
    const needles = await loadNeedles(vault, args.realm, args.all);
    const search = new FileSearch(needles, vault.ui, (path, line, name) => showTable([`${path}:${line}: ${name}`]));
    await (args.staged ? search.inIndex(args.path) : search.inFiles(args.path, args.ignored));
    return search.found ? 1 : search.incomplete ? 255 : 0;
  },
});
