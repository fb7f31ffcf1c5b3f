/** Where a release is published. It all follows from the repository's address, which the workflow gives. */
import { version } from "../../package.json";

export interface Home {
  /** Of the npm packages. */
  scope: string;
  repository?: string;
  /** The directory that holds this version's archives. */
  downloads?: string;
}

export const TAG: string = `v${version}`;

/** `repository` is ENVY_REPOSITORY. Without it there is no address, and the scope is a placeholder. */
export function homeOf(repository: string | undefined): Home {
  if (!repository) return { scope: "@envy.invalid" };
  const owner = /^https?:\/\/[\w.:-]+\/([\w-]+)\/[\w.-]+$/.exec(repository)?.[1];
  if (!owner) throw new Error("ENVY_REPOSITORY must look like https://HOST/OWNER/NAME");
  return { scope: `@${owner.toLowerCase()}`, repository, downloads: `${repository}/releases/download/${TAG}` };
}
