/** Small projects, each fixed by its loader, its kind and a seed. */

const raw = String.raw;

/** What each loader's own manual offers. An ordinary project keeps to that. */
const NODE = { defaults: true, dollar: (text) => `"${text.replace("$", "\\$")}"` };
const SINGLE = { defaults: true, looksBack: true, dollar: (text) => `'${text}'` };
const NO_EXPANSION = { plain: true, dollar: (text) => text };
const SYMFONY = { ...SINGLE, names: ["dev", "test", "prod"], alwaysTracks: true };
const HABITS = {
  next: NODE,
  vite: NODE,
  dotenv: { ...NO_EXPANSION, oneFile: true },
  "dotenv-expand": { ...NODE, oneFile: true },
  "dotenv-expand-12": { ...NODE, oneFile: true },
  "dotenv-flow": NO_EXPANSION,
  "dotenv-flow-expand": NODE,
  "dotenv-cli": { ...NODE, oneFile: true },
  "dotenv-cli-cascade": NODE,
  "dotenv-cli-next": { ...NODE, app: "apps/web/" },
  rails: { ...SINGLE, defaults: false },
  "ruby-dotenv": { ...SINGLE, defaults: false, oneFile: true },
  "python-dotenv": { ...SINGLE, oneFile: true, needsBraces: true },
  symfony: { ...SYMFONY, resolvesAtOnce: true },
  "symfony-newer": { ...SYMFONY, looksBack: false },
  compose: { ...SINGLE, oneFile: true },
};

/** A key refers only to those before it here, so an ordinary project has no circle. */
const SETTINGS = ["HOST", "PORT", "DB_USER", "DB_NAME", "REGION", "LOG_LEVEL", "TITLE", "FLAGS"];
const SECRETS = ["DB_PASS", "API_KEY", "JWT_SECRET", "SIGNING_KEY"];
const DERIVED = ["ORIGIN", "DATABASE_URL", "CALLBACK", "RELEASE"];
const OF_PACKAGE = ["WEB_HOST", "WEB_TITLE", "WEB_KEY", "WEB_URL"];
const FEW = ["A", "AB", "B", "C", "d"];
const OUTSIDE = ["npm_package_version", "BUILD_ID"];

/** The only command here is echo: some loaders run it. */
const ODD_PIECES = [
  ...[
    "x",
    "y1",
    " ",
    "  ",
    "#",
    " #",
    "=",
    ":",
    "-",
    "{",
    "}",
    "'",
    '"',
    "`",
    "é",
    "\t",
    "\n",
    "\\",
    "\\\\",
    "~/",
    ";",
  ],
  ...[
    raw`\n`,
    raw`\r`,
    raw`\t`,
    raw`\"`,
    raw`\'`,
    raw`\a`,
    "\\$",
    "\\\\$",
    "$",
    "$$",
    "$1",
    "$&",
    "$(echo z)",
    "\u00a0",
  ],
];
const ODD_REFERENCES = [
  ...["$N", "${N}", "${N}", "${N}", "${N:-w}", "${N-w}", "${N:+w}", "${N+w}", "${N:-}", "${N:=w}", "${N:?w}", "${N"],
  ...["${N:-${M}}", "${N:-$M}", "${N:-a b}", "${N:-a-b:c}", '${N:-"w"}', "\\${N}", "\\$N"],
];

class Dice {
  constructor(seed) {
    this.seed = seed;
    this.count = 0;
  }
  next = () => Bun.hash.xxHash32(`${this.seed} ${this.count++}`) / 2 ** 32;
  chance = (share) => this.next() < share;
  between = (low, high) => low + Math.floor(this.next() * (high - low + 1));
  pick = (items) => items[this.between(0, items.length - 1)];
  word = (size = 5) => Array.from({ length: size }, () => this.pick("abcdefghkmnpqrstuvwxyz")).join("");
  some = (items, count) =>
    items
      .map((item) => [this.next(), item])
      .sort(([a], [b]) => a - b)
      .slice(0, count)
      .map(([, item]) => item);
}

function ordinaryValue(dice, key, habits, keys) {
  const quoted = (text) => dice.pick([text, text, `"${text}"`, `'${text}'`]);
  if (/_(PASS|KEY|SECRET)$/.test(key)) {
    if (dice.chance(0.03)) return habits.dollar(`${dice.word()}$${dice.word()}`);
    if (key === "SIGNING_KEY" && dice.chance(0.5))
      return raw`"-----BEGIN KEY-----\n${dice.word(20)}\n-----END KEY-----"`;
    return dice.pick([
      quoted(`sk_${dice.word(16)}`),
      quoted(`${dice.word(9)}+/Q==`),
      `"${dice.word()}#!${dice.word()}"`,
    ]);
  }
  if (/TITLE$/.test(key))
    return dice.pick([`"My ${dice.word()} app"`, `'Café ${dice.word()}'`, `"It's ${dice.word()}"`]);
  if (key === "FLAGS") return dice.pick([`'{"${dice.word()}": true}'`, `${dice.word()},${dice.word()}`, ""]);
  if (key === "PORT") return `${dice.between(1024, 9999)}`;
  if (!DERIVED.includes(key) && key !== "WEB_URL") return quoted(dice.word());
  if (habits.plain || dice.chance(0.3)) return quoted(`https://${dice.word()}.test/a?b=1&c=2`);
  const known = [
    "HOST",
    "PORT",
    "DB_USER",
    "DB_NAME",
    "DB_PASS",
    "WEB_HOST",
    ...DERIVED.slice(0, DERIVED.indexOf(key)),
  ];
  const targets = known.filter((name) => keys.includes(name) && name !== key);
  const reference = () => {
    const name = targets.length === 0 || dice.chance(0.1) ? dice.pick(OUTSIDE) : dice.pick(targets);
    if (habits.defaults && dice.chance(0.2)) return `\${${name}:-${dice.word()}}`;
    return !habits.needsBraces && dice.chance(0.2) ? `$${name}` : `\${${name}}`;
  };
  const text = `db://${Array.from({ length: dice.between(1, 3) }, reference).join("/")}`;
  return dice.pick([text, `"${text}"`]);
}

function nastyValue(dice, oddness) {
  const name = () => dice.pick([...FEW, ...FEW, ...OUTSIDE]);
  const piece = () => {
    if (dice.chance(oddness)) return dice.pick(ODD_PIECES);
    if (dice.chance(0.6)) return dice.word(2);
    return dice
      .pick(dice.chance(oddness + 0.1) ? ODD_REFERENCES : ["$N", "${N}", "${N}", "${N:-w}"])
      .replace(/[NM]/g, name);
  };
  const quote = dice.pick(["", "", '"', '"', '"', "'", "'", dice.chance(oddness) ? "`" : ""]);
  const text = Array.from({ length: dice.between(0, 4) }, piece).join("");
  return quote + (quote ? text : text.replaceAll("\n", "")) + quote;
}

function namesOf(dice, habits, isNasty) {
  if (habits.oneFile && !(isNasty && dice.chance(0.15))) return [".env"];
  const others = (habits.names ?? ["development", "test", "production"]).flatMap((name) => [
    ...(dice.chance(0.35) ? [`.env.${name}`] : []),
    ...(dice.chance(0.15) ? [`.env.${name}.local`] : []),
  ]);
  const base = habits.alwaysTracks || dice.chance(0.85) ? [".env"] : [];
  const odd = isNasty && dice.chance(0.1) ? [".env.defaults"] : [];
  return [...base, ...(dice.chance(0.6) || base.length === 0 ? [".env.local"] : []), ...others, ...odd];
}

function ordinaryFile(dice, name, habits, { keys, own, isTracked }) {
  // A file in git has settings, and at most an empty line for a secret. A local file has mostly secrets.
  const isSecret = (key) => /_(PASS|KEY|SECRET)$/.test(key);
  const pool = name.endsWith(".local") ? [...own, ...own.filter(isSecret), ...own.filter(isSecret)] : own;
  const chosen = name === ".env" ? dice.some(own, own.length) : [...new Set(dice.some(pool, dice.between(1, 3)))];
  // Where the loader does not look forward, people soon put a reference below its target. Otherwise the order is random.
  if (habits.looksBack && dice.chance(0.8)) chosen.sort((a, b) => DERIVED.indexOf(a) - DERIVED.indexOf(b));
  // Where it resolves at once, a tracked file cannot get a local secret, so nobody refers to one there.
  const known = isTracked && habits.resolvesAtOnce ? keys.filter((key) => !isSecret(key)) : keys;
  const lines = chosen.flatMap((key) => {
    if (isTracked && isSecret(key)) return name === ".env" && dice.chance(0.5) ? [`${key}=`] : [];
    const line = `${dice.chance(0.05) ? "export " : ""}${key}=${ordinaryValue(dice, key, habits, known)}`;
    return [...(dice.chance(0.15) ? ["", `# ${dice.word()}`] : []), dice.chance(0.08) ? `${line} # note` : line];
  });
  return lines.map((line) => line + (habits.lineEnd ?? "\n")).join("");
}

function nastyFile(dice, oddness) {
  const lines = dice.some(FEW, dice.between(1, 4)).map((key) => {
    const odd = (usual, ...others) => (dice.chance(oddness / 2) ? dice.pick(others) : usual);
    const head = `${odd("", "export ", "  ")}${odd(key, dice.pick(FEW), "a.b", "a-b")}${odd("=", " = ", "= ", ": ")}`;
    return `${head}${nastyValue(dice, oddness)}${odd("", " ", " # note", "#note", ` # it's "so"`, "\t# note")}`;
  });
  const text = `${dice.chance(oddness / 8) ? "\uFEFF" : ""}${lines.join("\n")}${dice.chance(0.8) ? "\n" : ""}`;
  return dice.chance(oddness / 4) ? text.replaceAll("\n", "\r\n") : text;
}

/** `kind` is ordinary or nasty. The app runs in the directory `app`, and its caller has the variables `env`. */
export function generate(loader, kind, seed) {
  const dice = new Dice(`${loader} ${kind} ${seed}`);
  const habits = { ...HABITS[loader], lineEnd: dice.chance(0.05) ? "\r\n" : "\n" };
  const [isNasty, oddness, app] = [kind === "nasty", dice.pick([0, 0.1, 0.3]), habits.app ?? ""];
  const tracks = habits.alwaysTracks || (!habits.oneFile && dice.chance(0.3));
  const keys = [
    ...dice.some(SETTINGS, dice.between(3, 6)),
    ...dice.some(SECRETS, 2),
    ...dice.some(DERIVED, dice.between(1, 2)),
  ];
  const [files, tracked] = [{}, []];
  for (const place of new Set(["", app])) {
    for (const name of namesOf(dice, habits, isNasty)) {
      const isTracked = isNasty
        ? dice.chance(name === ".env" && habits.alwaysTracks ? 0.9 : 0.25)
        : tracks && !name.endsWith(".local");
      const own = place ? OF_PACKAGE : keys;
      files[place + name] = isNasty
        ? nastyFile(dice, oddness)
        : ordinaryFile(dice, name, habits, { keys: [...keys, ...own], own, isTracked });
      if (isTracked) tracked.push(place + name);
    }
  }
  const env = Object.fromEntries(OUTSIDE.filter(() => dice.chance(0.6)).map((name) => [name, "1.2.3"]));
  return { loader, kind, seed, app, files, tracked, env, keys: isNasty ? FEW : keys };
}
