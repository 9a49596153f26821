-- Where a store's index said that each release lies, when that was first read. `path` is the release's file.
CREATE TABLE release_address (
  root    INTEGER NOT NULL REFERENCES root,
  release BLOB    NOT NULL,
  address BLOB    NOT NULL,
  path    BLOB    NOT NULL,
  PRIMARY KEY (root, release, address)
) STRICT, WITHOUT ROWID;

CREATE INDEX journal_by_ref ON journal (root, fact) WHERE event IN (12, 13);

-- Packages can now be opened, so each archive that was of an unreadable kind, or held one, is read again.
UPDATE entry SET stamp = NULL
  WHERE content IN (SELECT content FROM archive WHERE error LIKE '%one of a kind that cannot be read');
DELETE FROM archive WHERE error LIKE '%one of a kind that cannot be read';
