/** "envy" in ASCII, in the file's header. */
export const APPLICATION_ID = 0x656e7679;
export const FORMAT_VERSION = 1;

/** docs/security.md describes each column. A released version never changes: add a migration and a fixture. */
export const SCHEMA = `
PRAGMA application_id = ${APPLICATION_ID};
PRAGMA user_version = ${FORMAT_VERSION};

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
