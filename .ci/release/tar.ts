import { mustRun } from "../../build";

/** Packs `name`, which is in `cwd`, with root as its owner. GNU tar and the bsdtar of macOS have other flags for that. */
export function packTar(cwd: string, archive: string, name: string, tar = "tar"): void {
  const isBsd = mustRun([tar, "--version"]).includes("bsdtar");
  const owner = isBsd ? ["--uid=0", "--gid=0", "--no-xattrs"] : ["--owner=0", "--group=0"];
  // Without this variable, macOS adds a ._ file for each file that has attributes.
  const env = { PATH: process.env.PATH ?? "", COPYFILE_DISABLE: "1" };
  mustRun([tar, ...owner, "--numeric-owner", "-czf", archive, name], { cwd, env });
}
