-- The keys of the newest contents, until their part of content_key has its turn to be rewritten.
CREATE TABLE recent_content_key (
  prefix  INTEGER NOT NULL,
  content INTEGER NOT NULL REFERENCES content,
  PRIMARY KEY (prefix, content)
) STRICT, WITHOUT ROWID;

CREATE VIEW any_content_key AS SELECT * FROM content_key UNION ALL SELECT * FROM recent_content_key;

-- A digest of the names and stamps of a directory's files, which a sweep reads in place of their rows.
CREATE TABLE directory_stamps (
  directory INTEGER PRIMARY KEY REFERENCES directory,
  digest    BLOB NOT NULL
) STRICT;

-- A digest that outlived its rows could hide a change, so forgetting it is left to no program.
CREATE TRIGGER stamps_after_insert AFTER INSERT ON entry BEGIN
  DELETE FROM directory_stamps WHERE directory = new.directory;
END;
CREATE TRIGGER stamps_after_update AFTER UPDATE OF directory, name, content, stamp, standing ON entry BEGIN
  DELETE FROM directory_stamps WHERE directory = old.directory;
  DELETE FROM directory_stamps WHERE directory = new.directory;
END;
CREATE TRIGGER stamps_after_delete AFTER DELETE ON entry BEGIN
  DELETE FROM directory_stamps WHERE directory = old.directory;
END;
