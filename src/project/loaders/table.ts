/** All that envy knows of frameworks. It imports nothing, because `run` needs the order of files. */

/** The files of an environment, the later winning. ENV stands for the environment's name. */
const LOCAL_FIRST = [".env", ".env.local", ".env.ENV", ".env.ENV.local"];
const LOCAL_LATE = [".env", ".env.ENV", ".env.local", ".env.ENV.local"];

export type Manifest = "package.json" | "composer.json" | "Gemfile" | "python" | "compose";

export interface Loader {
  /** It is stored with a project, so it never changes. */
  id: string;
  /** For messages. */
  name: string;
  /** A manifest shows the loader by naming one of the packages. Where none is listed, it is enough that it exists. */
  shownBy?: { manifest: Manifest; packages: string[] };
  order: string[];
  /** Most loaders leave .env.local out of tests, so that those are the same for everyone. */
  localInTest?: boolean;
  /** It reads only .env unless it is told otherwise. The order is then envy's own. */
  onlyBase?: boolean;
  /** What its files call an environment, where that is not envy's name. */
  spellings?: Record<string, string>;
  /** Whether a `$` in a file starts a reference. */
  expands: boolean | undefined;
}

export const UNKNOWN: Loader = { id: "unknown", name: "your loader", order: LOCAL_FIRST, expands: undefined };

/** Where manifests show several, the first counts: a framework comes before a library that its scripts may use. */
export const LOADERS: Loader[] = [
  {
    id: "symfony",
    name: "Symfony",
    shownBy: { manifest: "composer.json", packages: ["symfony/dotenv"] },
    order: LOCAL_FIRST,
    spellings: { development: "dev", production: "prod" },
    expands: true,
  },
  {
    id: "rails",
    name: "dotenv-rails",
    shownBy: { manifest: "Gemfile", packages: ["dotenv-rails"] },
    order: LOCAL_LATE,
    expands: true,
  },
  {
    id: "next",
    name: "Next.js",
    shownBy: { manifest: "package.json", packages: ["next", "@next/env"] },
    order: LOCAL_LATE,
    expands: true,
  },
  {
    id: "vite",
    name: "Vite",
    shownBy: { manifest: "package.json", packages: ["vite", "astro", "@sveltejs/kit"] },
    order: LOCAL_FIRST,
    localInTest: true,
    expands: true,
  },
  {
    id: "dotenv-flow",
    name: "dotenv-flow",
    shownBy: { manifest: "package.json", packages: ["dotenv-flow"] },
    order: LOCAL_FIRST,
    expands: false,
  },
];

/** A later version of envy may have stored an id that this one lacks. */
export function loaderNamed(id: string | undefined): Loader {
  return LOADERS.find((loader) => loader.id === id) ?? UNKNOWN;
}

/** The files of any environment, the later winning. */
export function layersOf({ order, localInTest, spellings = {} }: Loader, environment: string): string[] {
  const spelled = Object.hasOwn(spellings, environment) ? (spellings[environment] as string) : environment;
  return order
    .filter((file) => file !== ".env.local" || environment !== "test" || localInTest)
    .map((file) => file.replace("ENV", spelled));
}
