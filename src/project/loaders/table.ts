/** All that envy knows of frameworks. It imports no code, because `run` needs the order of files. */
import type { DialectName } from "./dialects";

/** The files of an environment, the later winning. ENV stands for the environment's name. */
const LOCAL_FIRST = [".env", ".env.local", ".env.ENV", ".env.ENV.local"];
const LOCAL_LATE = [".env", ".env.ENV", ".env.local", ".env.ENV.local"];

export interface Loader {
  /** It is stored with a project, so it never changes. */
  id: string;
  /** For messages. */
  name: string;
  /** Any of these shows the loader. signs.ts finds them in the manifests, and `a + b` needs both. */
  shownBy: string[];
  order: string[];
  /** Most loaders leave .env.local out of tests, so that those are the same for everyone. */
  localInTest?: boolean;
  /** It reads only .env unless it is told otherwise. The order is then envy's own. */
  onlyBase?: boolean;
  /** What its files call an environment, where that is not envy's name. */
  spellings?: Record<string, string>;
  /** A file that it reads under all others, and that never moves in. */
  defaults?: string;
  /** It fails without a .env, unless this file is there in its place. */
  needsBaseOr?: string;
  /** It chooses its mode by this variable before it reads any file, so a value in a file had no say. */
  modeKey?: string;
  /** The one value of that variable which it does take from a file. It builds every other environment for production. */
  modeFromFile?: string;
  /** It chooses its environment by this variable, which .env and .env.local may set. */
  environmentKey?: string;
  /** envy does not imitate it, so a new project gets its files back for each run. */
  needsFiles?: boolean;
  /** Its way with quotes and `$`. Undefined if that is not known. */
  dialect?: DialectName;
  /** A more exact dialect, for the version that a lockfile has of this package. */
  versions?: { of: string; dialects: [range: string, dialect: DialectName][] };
}

export const UNKNOWN: Loader = { id: "unknown", name: "your loader", shownBy: [], order: LOCAL_FIRST };

const DOTENV_CLI = { name: "dotenv-cli", dialect: "dotenv-cli" } as const;
const ONE_FILE = { order: LOCAL_FIRST, onlyBase: true };
const RUBY: Pick<Loader, "dialect" | "versions"> = {
  dialect: "ruby",
  versions: { of: "gem:dotenv", dialects: [["<3", "ruby-2"]] },
};
const FLOW = { name: "dotenv-flow", order: LOCAL_FIRST, defaults: ".env.defaults" };

/** envy imitates no further loader. It needs the order of such a one's files only for `get`, `status` and `-e`. */
function onFiles(id: string, name: string, shownBy: string[], files: Partial<Loader> = ONE_FILE): Loader {
  return { id, name, shownBy, order: LOCAL_FIRST, ...files, needsFiles: true };
}

const WITH_DEV_VARS = {
  order: [".env", ".dev.vars", ".env.local", ".env.ENV", ".dev.vars.ENV", ".env.ENV.local"],
  onlyBase: true,
};

/** Where manifests show several, the first counts: a framework comes before a library that its scripts may use. */
export const LOADERS: Loader[] = [
  // These read .env files in ways of their own, so that a loader beside them proves nothing.
  onFiles("laravel", "Laravel", ["composer:laravel/framework", "composer:laravel/lumen-framework"], {
    ...ONE_FILE,
    spellings: { test: "testing" },
  }),
  onFiles("phpdotenv", "phpdotenv", ["composer:vlucas/phpdotenv"]),
  onFiles("django-environ", "django-environ", ["pypi:django-environ"]),
  onFiles("nuxt", "Nuxt", ["npm:nuxt"]),
  onFiles("react-scripts", "Create React App", ["npm:react-scripts"], { order: LOCAL_LATE }),
  onFiles("expo", "Expo", ["npm:expo"], { order: LOCAL_LATE }),
  onFiles("nest", "NestJS", ["npm:@nestjs/config"]),
  onFiles("dotenvx", "dotenvx", ["npm:@dotenvx/dotenvx"]),
  {
    id: "symfony",
    name: "Symfony",
    shownBy: ["composer:symfony/dotenv"],
    order: LOCAL_FIRST,
    spellings: { development: "dev", production: "prod" },
    needsBaseOr: ".env.dist",
    environmentKey: "APP_ENV",
    dialect: "symfony",
    versions: {
      of: "composer:symfony/dotenv",
      dialects: [
        ["^6.4.35 || ^7.4.7 || >=8.0.7", "symfony-late"],
        ["*", "symfony-early"],
      ],
    },
  },
  {
    id: "rails",
    name: "dotenv-rails",
    shownBy: ["gem:dotenv-rails", "gem:dotenv + gem:rails"],
    order: LOCAL_LATE,
    modeKey: "RAILS_ENV",
    ...RUBY,
  },
  {
    id: "next",
    name: "Next.js",
    shownBy: ["npm:next", "npm:@next/env"],
    order: LOCAL_LATE,
    modeKey: "NODE_ENV",
    dialect: "next",
  },
  onFiles("wrangler", "wrangler", [".dev.vars"], WITH_DEV_VARS),
  onFiles("pydantic-settings", "pydantic-settings", ["pypi:pydantic-settings"]),
  onFiles("python-decouple", "python-decouple", ["pypi:python-decouple"]),
  onFiles("environs", "environs", ["pypi:environs"]),
  onFiles("godotenv", "godotenv", ["go:github.com/joho/godotenv"]),
  onFiles("dotenvy", "dotenvy", ["crate:dotenvy", "crate:dotenv"]),
  onFiles("dotenv-java", "dotenv-java", ["jvm:dotenv-java", "jvm:dotenv-kotlin", "jvm:spring-dotenv"]),
  { id: "ruby-dotenv", name: "Ruby's dotenv", shownBy: ["gem:dotenv"], ...ONE_FILE, ...RUBY },
  { id: "python-dotenv", name: "python-dotenv", shownBy: ["pypi:python-dotenv"], ...ONE_FILE, dialect: "python" },
  {
    id: "vite",
    name: "Vite",
    shownBy: ["npm:vite", "npm:astro", "npm:@sveltejs/kit"],
    order: LOCAL_FIRST,
    localInTest: true,
    modeKey: "NODE_ENV",
    modeFromFile: "development",
    dialect: "vite",
  },
  { id: "dotenv-flow-expand", shownBy: ["npm:dotenv-flow + npm:dotenv-expand"], ...FLOW, dialect: "dotenv-expand" },
  { id: "dotenv-flow", shownBy: ["npm:dotenv-flow"], ...FLOW, dialect: "dotenv" },
  { id: "dotenv-cli-cascade", shownBy: ["script:dotenv -c"], order: LOCAL_LATE, localInTest: true, ...DOTENV_CLI },
  { id: "dotenv-cli", shownBy: ["npm:dotenv-cli"], ...ONE_FILE, ...DOTENV_CLI },
  { id: "dotenv-expand", name: "dotenv-expand", shownBy: ["npm:dotenv-expand"], ...ONE_FILE, dialect: "dotenv-expand" },
  // Bun and Prisma read .env themselves, and expand it.
  onFiles("bun", "Bun", ["npm:@types/bun", "npm:bun-types"], { order: LOCAL_LATE }),
  onFiles("prisma", "Prisma", ["npm:prisma"]),
  { id: "dotenv", name: "dotenv", shownBy: ["npm:dotenv"], ...ONE_FILE, dialect: "dotenv" },
  onFiles("wrangler-env", "wrangler", ["npm:wrangler", "wrangler"], { localInTest: true }),
  onFiles("c12", "c12", ["npm:c12", "npm:nitropack"]),
  onFiles("env-cmd", "env-cmd", ["npm:env-cmd"]),
  onFiles("env-file", "--env-file", ["script:--env-file"]),
  // Beside an app, a Compose file may only start its database.
  { id: "compose", name: "Compose", shownBy: ["compose + no app"], ...ONE_FILE, dialect: "compose" },
];

/** A later version of envy may have stored an id that this one lacks. */
export function loaderNamed(id: string | undefined): Loader {
  return LOADERS.find((loader) => loader.id === id) ?? UNKNOWN;
}

/** What the loader's files call an environment. */
export function spelled({ spellings = {} }: Loader, environment: string): string {
  return Object.hasOwn(spellings, environment) ? (spellings[environment] as string) : environment;
}

/** The files of any environment, the later winning. */
export function layersOf(loader: Loader, environment: string): string[] {
  return loader.order
    .filter((file) => file !== ".env.local" || environment !== "test" || loader.localInTest)
    .map((file) => file.replace("ENV", spelled(loader, environment)));
}
