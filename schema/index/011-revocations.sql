-- Content from which trust has been withdrawn. It is known by digests and not by a row of `content`, since
-- the index may never have seen it. A revocation that is undone stays, for questions about the past.
CREATE TABLE revocation (
  id         INTEGER PRIMARY KEY,
  name       BLOB    NOT NULL,  -- what it was called: a digest as it was spelled, or a file
  identity   TEXT    NOT NULL,  -- empty unless it was revoked by the package URL of a record
  digests    BLOB    NOT NULL,
  algorithms TEXT    NOT NULL,  -- their names, with commas
  is_bare    INTEGER NOT NULL,  -- it was given as bare hex, so any algorithm of that size counts
  time       INTEGER NOT NULL,
  actor      TEXT    NOT NULL,
  reason     TEXT    NOT NULL,
  since_row  INTEGER NOT NULL,  -- of the journal
  undone_row INTEGER
) STRICT;
CREATE INDEX revocation_by_algorithms ON revocation (algorithms) WHERE undone_row IS NULL;
CREATE INDEX revocation_by_identity ON revocation (identity) WHERE undone_row IS NULL AND identity != '';

-- As content_key, so that the two can be joined.
CREATE TABLE revocation_key (
  revocation INTEGER NOT NULL REFERENCES revocation,
  prefix     INTEGER NOT NULL,
  PRIMARY KEY (revocation, prefix)
) STRICT, WITHOUT ROWID;
CREATE INDEX revocation_key_by_prefix ON revocation_key (prefix);
