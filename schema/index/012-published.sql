-- Where consumers can fetch a root's files. Empty unless the daemon is to tell the bus of that.
ALTER TABLE root ADD COLUMN base_url TEXT NOT NULL DEFAULT '';

-- An earlier event that is still in the outbox, and has to be confirmed first.
ALTER TABLE outbox ADD COLUMN follows TEXT;
CREATE INDEX outbox_by_follows ON outbox (follows) WHERE follows NOT NULL;

-- The ArtifactCreated event of a pipeline that a file of the baseline belongs to.
CREATE TABLE publication (
  root      INTEGER NOT NULL REFERENCES root,
  path      BLOB    NOT NULL,
  event     TEXT    NOT NULL,
  sha256    BLOB    NOT NULL,
  failing   INTEGER NOT NULL,  -- the last word on the bus is that it has drifted or is revoked
  identity  TEXT    NOT NULL,
  name      TEXT    NOT NULL,  -- what the event calls the file
  published INTEGER NOT NULL,  -- an ArtifactPublished event has been queued
  since     INTEGER NOT NULL,  -- the journal's head when the two were paired
  PRIMARY KEY (root, path)
) STRICT, WITHOUT ROWID;
