-- Owners, flags and extended attributes, as tree::Metadata packs them. Most files of a root share a few.
-- From here on, the upper 32 bits of a mode in entry, journal and alert are the id of its metadata, or 0. So
-- whatever compares two modes compares that too.
CREATE TABLE metadata (
  id     INTEGER PRIMARY KEY,
  packed BLOB NOT NULL UNIQUE
) STRICT;

-- What a root tracks besides its files, such as directories and hooks, is called a node. Nodes are entries of
-- one row of `directory` whose path is empty, which no range of paths includes. The node a/b is named
-- './a//b', so the nodes in one directory are one range of names, and so are all those beneath it.

ALTER TABLE root ADD COLUMN tracks_metadata INTEGER NOT NULL DEFAULT 0;
ALTER TABLE root ADD COLUMN requires_reason INTEGER NOT NULL DEFAULT 0;

-- Each of these is set until the end of the root's next sweep.
ALTER TABLE root ADD COLUMN lacks_nodes INTEGER NOT NULL DEFAULT 0;
ALTER TABLE root ADD COLUMN lacks_metadata INTEGER NOT NULL DEFAULT 0;
ALTER TABLE root ADD COLUMN has_moved INTEGER NOT NULL DEFAULT 0;
UPDATE root SET lacks_nodes = 1 WHERE phase = 'watched' AND kind IN ('directory', 'work-tree', 'repositories');

DROP INDEX entry_symlink;
CREATE INDEX entry_symlink ON entry (directory) WHERE mode & 61440 = 40960;
