/** "envy" in ASCII, in the file's header. */
export const APPLICATION_ID = 0x656e7679;
export type Format = 1 | 2 | 3 | 4;
export const FORMAT_VERSION: Format = 4;

/** docs/security.md describes each column. A released version never changes: add a migration and a fixture. */
const VERSION_1 = `
PRAGMA application_id = ${APPLICATION_ID};
PRAGMA user_version = 1;

CREATE TABLE store (
  id INTEGER PRIMARY KEY CHECK (id = 1),
  key_id TEXT NOT NULL
);
CREATE TABLE slots (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  kind TEXT NOT NULL,
  created INTEGER NOT NULL,
  detail TEXT NOT NULL,
  owner TEXT NOT NULL,
  wrapped BLOB NOT NULL
);
CREATE TABLE identities (
  id INTEGER PRIMARY KEY,
  recipient TEXT NOT NULL UNIQUE,
  sealed BLOB NOT NULL
);
CREATE TABLE realms (
  name TEXT PRIMARY KEY
) WITHOUT ROWID;
CREATE TABLE variables (
  realm TEXT NOT NULL,
  key TEXT NOT NULL,
  modified INTEGER NOT NULL,
  size INTEGER NOT NULL,
  hash TEXT NOT NULL,
  sealed BLOB NOT NULL,
  PRIMARY KEY (realm, key)
);
CREATE TABLE changes (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  time INTEGER NOT NULL,
  command TEXT NOT NULL,
  undoes INTEGER
);
CREATE TABLE edits (
  change INTEGER NOT NULL,
  realm TEXT NOT NULL,
  key TEXT NOT NULL,
  action TEXT NOT NULL,
  expires INTEGER,
  modified INTEGER,
  size INTEGER,
  hash TEXT,
  sealed BLOB,
  PRIMARY KEY (change, realm, key)
);
CREATE INDEX edits_by_name ON edits (realm, key, change);
CREATE INDEX edits_by_expiry ON edits (expires) WHERE expires IS NOT NULL;
`;

/** It only adds tables, so a version 1 store can be read as it is. */
const VERSION_2 = `
PRAGMA user_version = 2;

CREATE TABLE files (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  path TEXT NOT NULL,
  created INTEGER NOT NULL,
  expires INTEGER NOT NULL,
  sealed BLOB NOT NULL
);
CREATE TABLE missed_slots (
  slot INTEGER PRIMARY KEY
);
CREATE TABLE links (
  directory TEXT NOT NULL,
  environment TEXT NOT NULL,
  realms TEXT NOT NULL,
  PRIMARY KEY (directory, environment)
) WITHOUT ROWID;
CREATE TABLE link_edits (
  change INTEGER NOT NULL,
  directory TEXT NOT NULL,
  environment TEXT NOT NULL,
  earlier TEXT NOT NULL,
  later TEXT NOT NULL
);
CREATE TABLE imports (
  directory TEXT NOT NULL,
  file TEXT NOT NULL,
  realm TEXT NOT NULL,
  made INTEGER NOT NULL,
  PRIMARY KEY (directory, file)
) WITHOUT ROWID;
CREATE TABLE member (
  id TEXT NOT NULL,
  sealed BLOB NOT NULL
);
CREATE TABLE teams (
  name TEXT PRIMARY KEY,
  sealed BLOB NOT NULL
);
CREATE TABLE shared_realms (
  realm TEXT PRIMARY KEY,
  team TEXT NOT NULL
) WITHOUT ROWID;
`;

/**
 * From here on, `user_version` is the version needed to read the store, and `format` has the version needed to write
 * it. A value may be marked as having references.
 */
const VERSION_3 = `
PRAGMA user_version = 3;

CREATE TABLE format (
  needed_to_write INTEGER NOT NULL
);
INSERT INTO format VALUES (3);
CREATE TABLE projects (
  directory TEXT PRIMARY KEY,
  loader TEXT,
  root TEXT
) WITHOUT ROWID;
CREATE TABLE comments (
  realm TEXT NOT NULL,
  replaced INTEGER,
  sealed BLOB NOT NULL
);
`;

/**
 * Projects become records, which projects/older.ts fills. 0.3.0 can still read the store: the version needed for that
 * stays 3, and two views stand in for the tables that it knows.
 */
const VERSION_4 = `
UPDATE format SET needed_to_write = 4;

CREATE TABLE project (id TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE checkout (
  id INTEGER PRIMARY KEY,
  project TEXT NOT NULL,
  directory TEXT UNIQUE
);
CREATE TABLE package (
  id INTEGER PRIMARY KEY,
  checkout INTEGER NOT NULL,
  directory TEXT NOT NULL,
  loader TEXT,
  way TEXT,
  moved_in TEXT,
  links TEXT
);
CREATE TABLE layer (
  package INTEGER NOT NULL,
  file TEXT NOT NULL,
  realm TEXT NOT NULL,
  claim TEXT NOT NULL,
  PRIMARY KEY (package, file)
) WITHOUT ROWID;
CREATE TABLE environment (
  project TEXT NOT NULL,
  name TEXT NOT NULL,
  stands_alone INTEGER NOT NULL,
  kept_by TEXT,
  PRIMARY KEY (project, name)
) WITHOUT ROWID;
CREATE TABLE project_edits (
  change INTEGER PRIMARY KEY,
  earlier TEXT NOT NULL
);
ALTER TABLE variables ADD COLUMN spelling BLOB;
ALTER TABLE edits ADD COLUMN spelling BLOB;
CREATE INDEX package_by_directory ON package (directory);
CREATE INDEX package_by_checkout ON package (checkout);
CREATE INDEX layer_by_realm ON layer (realm);
CREATE INDEX comments_by_realm ON comments (realm, replaced);
CREATE INDEX files_by_path ON files (path);
CREATE INDEX files_by_age ON files (created);
CREATE INDEX changes_by_time ON changes (time);

DELETE FROM links WHERE directory LIKE 'unplaced-%';
DELETE FROM link_edits WHERE directory LIKE 'unplaced-%';
DROP TABLE imports;
DROP TABLE projects;
CREATE VIEW imports AS
  SELECT directory, file, realm, claim = 'made' AS made FROM layer JOIN package ON id = package
  WHERE file LIKE '.env%' AND (claim IN ('made', 'own') OR (claim = 'named' AND file != '.env.local'));
CREATE VIEW projects AS
  SELECT package.directory, loader, nullif(checkout.directory, package.directory) AS root
  FROM package JOIN checkout ON checkout.id = checkout;
`;

/** Each leads from the format before it to its own. */
export const MIGRATIONS: string[] = [VERSION_1, VERSION_2, VERSION_3, VERSION_4];
