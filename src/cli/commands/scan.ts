import { existsSync } from "node:fs";
import { EnvyError, systemCode, systemReason } from "../../base/errors";
import { readChunks, withFile } from "../../base/files";
import { mention } from "../../base/text";
import { Masker } from "../../exec/mask";
import { readBlobs, stagedFiles } from "../../scan/git";
import { loadNeedles, Scanner } from "../../scan/scanner";
import { filesAt } from "../../scan/walk";
import { command } from "../command";
import { showNotice, showProgress, showTable } from "../output";

const PROGRESS_EVERY_MS = 100;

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
    all: { type: "boolean", description: "look for values that seem to be plain settings too" },
    path: { type: "positional", multiple: true, required: false, completes: "file" },
  },
  details: [
    "It looks for each value as it is and in its base64, URL and JSON forms, prints path:line: realm/key, and exits 1 on a find. Without a path it scans the current directory. In a git repository it skips ignored files.",
    "Left out without --all: values under 8 bytes, and plain words, hosts, paths and URLs, unless the key is named like a secret or the URL has a password.",
  ],
  examples: ["envy scan", "envy scan --staged", "envy scan --realm prod build.log"],
  async action(args, open) {
    const needles = await loadNeedles(open(), args.realm, args.all);
    const masked = (path: string): string => {
      const masker = new Masker(needles.matcher);
      return Buffer.concat([masker.push(Buffer.from(path)), masker.end()]).toString();
    };
    let [found, unreadable, bytes, shownAt] = [false, false, 0, 0];
    const onError = (path: string, error: unknown): void => {
      if (error instanceof EnvyError || !systemCode(error)) throw error;
      unreadable = true;
      showNotice(`cannot read ${existsSync(path) ? masked(path) : mention(masked(path))}: ${systemReason(error)}`);
    };
    const scan = (path: string): ((piece: Buffer) => void) => {
      const scanner = new Scanner(needles, (line, name) => {
        found = true;
        showTable([`${masked(path)}:${line}: ${name}`]);
      });
      return (piece) => {
        scanner.push(piece);
        bytes += piece.length;
        if (performance.now() - shownAt < PROGRESS_EVERY_MS) return;
        shownAt = performance.now();
        showProgress("megabytes scanned:", Math.round(bytes / 1e6));
      };
    };

    if (args.staged) {
      const files = stagedFiles(args.path);
      await readBlobs(
        files.map(({ blob }) => blob),
        (i) => scan(files[i]?.path as string),
      );
      return found ? 1 : 0;
    }
    for (const start of args.path.length > 0 ? args.path : ["."]) {
      for (const path of filesAt(start, onError)) {
        const take = scan(path);
        const read = (fd: number): void => {
          for (const piece of readChunks(fd)) take(piece);
        };
        try {
          path === "-" ? read(0) : withFile(path, "r", read);
        } catch (error) {
          onError(path, error);
        }
      }
    }
    return found ? 1 : unreadable ? 255 : 0;
  },
});
