-- The ways of alerting that the last daemon was given. Without a row here, nothing is queued.
CREATE TABLE receiver (
  channel   TEXT    PRIMARY KEY,
  decisions INTEGER NOT NULL,  -- whether it wants to hear of them
  surveyed  INTEGER NOT NULL   -- up to this row of the journal, roots have been searched for findings that have no row
) STRICT, WITHOUT ROWID;

-- What a receiver has yet to be told. A row refers to nothing that a decision or pruning could take away.
CREATE TABLE alert (
  id           INTEGER PRIMARY KEY AUTOINCREMENT,  -- never used twice, since a sender remembers how far it is
  channel      TEXT    NOT NULL,
  root         INTEGER NOT NULL,            -- 0 if it is about the whole index
  sequence     INTEGER NOT NULL,            -- of the journal's row that caused it
  time         INTEGER,
  event        INTEGER,                     -- set for a decision
  problem      TEXT,                        -- set for a problem
  change       TEXT,                        -- set for a finding, and for the decision to accept one
  path         BLOB,
  repository   BLOB,
  described_by BLOB,
  reverted     INTEGER NOT NULL DEFAULT 0,
  from_time    INTEGER,
  from_mode    INTEGER,
  from_size    INTEGER,
  from_digests BLOB,
  mode         INTEGER,
  size         INTEGER,
  digests      BLOB,
  actor        TEXT,                        -- or the name of a problem's root, which may not be in the index
  note         TEXT                         -- a decision's reason, or a problem's cause
) STRICT;
CREATE INDEX alert_by_root ON alert (channel, root);

-- Until now a receiver had a cursor in each root. The next daemon queues the drift that is still there and is newer
-- than that. What has been put back or accepted since is queued here, before pruning can take it.
CREATE TEMP TABLE channel AS
  SELECT DISTINCT follower, iif(follower = 3, 'command', 'webhook') AS name FROM cursor WHERE follower IN (3, 4);
INSERT OR IGNORE INTO cursor SELECT id, follower, NULL FROM root, temp.channel WHERE phase = 'watched';

CREATE TEMP TABLE untold AS
  SELECT channel.name AS channel, journal.* FROM temp.channel CROSS JOIN journal NOT INDEXED
  CROSS JOIN cursor ON cursor.root = journal.root AND cursor.follower = channel.follower
  WHERE event IN (2, 3, 12) AND journal.sequence > coalesce(cursor.sequence, (
    SELECT CAST(substr(note, instr(note, ' row ') + 5) AS INTEGER) FROM (
      SELECT substr(note, instr(note, 'up to')) AS note FROM journal INDEXED BY journal_by_event
      WHERE entry IS NULL AND event = 22 ORDER BY sequence DESC LIMIT 1)), 0);

INSERT INTO receiver SELECT name, 0, coalesce(
  (SELECT min(sequence) - 1 FROM temp.untold WHERE channel = name), (SELECT max(sequence) FROM journal), 0)
  FROM temp.channel;

INSERT INTO alert (channel, root, sequence, time, change, path, reverted, from_time, from_mode, from_size, from_digests,
                   mode, size, digests)
  SELECT channel, seen.root, seen.sequence, seen.time,
         CASE WHEN seen.event = 3 THEN 'corrupt' WHEN baseline.content IS NULL THEN 'added'
              WHEN seen.content IS NULL THEN 'removed' WHEN seen.content = baseline.content THEN 'mode' ELSE 'modified' END,
         CAST(substr(directory.path, 2) || entry.name AS BLOB),
         next.event != 4 AND next.content IS baseline.content AND next.mode IS baseline.mode,
         iif(baseline.content NOT NULL, baseline.time, NULL), baseline.mode, was.size, was.digests, seen.mode, now.size, now.digests
  FROM temp.untold AS seen
  JOIN journal AS next ON next.sequence = (SELECT min(sequence) FROM journal WHERE entry = seen.entry AND sequence > seen.sequence)
  LEFT JOIN journal AS baseline ON baseline.sequence = (
    SELECT max(sequence) FROM journal WHERE entry = seen.entry AND sequence < seen.sequence AND event IN (1, 4))
  JOIN entry ON entry.id = seen.entry JOIN directory ON directory.id = entry.directory JOIN root ON root.id = seen.root
  LEFT JOIN content AS was ON was.id = baseline.content LEFT JOIN content AS now ON now.id = seen.content
  WHERE (seen.content IS NOT baseline.content OR seen.mode IS NOT baseline.mode)
    AND next.actor IS NOT 'policy' AND next.note IS NOT 'excluded' AND NOT (root.reformatting AND seen.content IN (SELECT content FROM document))
    AND (baseline.content NOT NULL OR next.event = 4 OR (root.policy, root.layout, root.rules) = ('frozen', 'none', x''))
  ORDER BY seen.sequence;

-- The journal has a ref's targets only in words, as in "app.git/refs/tags/v1 1a2b -> 3c4d: drift".
INSERT INTO alert (channel, root, sequence, time, change, path, repository)
  SELECT channel, moved.root, sequence, time,
         CASE WHEN note GLOB '* -> none: drift' THEN 'ref-deleted' WHEN name GLOB 'refs/tags/*' THEN 'ref-moved'
              ELSE 'history-rewritten' END, CAST(name AS BLOB), repository.path
  FROM (SELECT *, substr(CAST(fact AS TEXT), 5, instr(CAST(fact AS TEXT), ' of repository ') - 5) AS name,
               CAST(substr(CAST(fact AS TEXT), instr(CAST(fact AS TEXT), ' of repository ') + 15) AS INTEGER) AS id
        FROM temp.untold WHERE event = 12 AND note GLOB '*: drift') AS moved
  JOIN repository USING (id)
  WHERE NOT EXISTS (SELECT 1 FROM git_ref WHERE git_ref.repository = moved.id AND git_ref.name = CAST(moved.name AS BLOB)
                    AND target IS NOT baseline_target)
  ORDER BY sequence;

DROP TABLE temp.untold;
DROP TABLE temp.channel;

-- The findings that follow from a root's state and have been queued, for as long as they stand.
CREATE TABLE derived_finding (
  root  INTEGER NOT NULL,
  path  BLOB    NOT NULL,
  fault BLOB    NOT NULL,
  PRIMARY KEY (root, path, fault)
) STRICT, WITHOUT ROWID;

-- Set for a repository that is still being created or copied.
ALTER TABLE problem ADD COLUMN pending_since INTEGER;

-- When the index was last found to be a copy of itself. The roots that it had by then have that time too.
CREATE TABLE restoration (
  id       INTEGER PRIMARY KEY CHECK (id = 1),
  time     INTEGER NOT NULL,
  is_older INTEGER NOT NULL  -- it is known to lack rows, and cannot just have been moved
) STRICT;
ALTER TABLE root ADD COLUMN restored_at INTEGER;

-- A directory is vacant if it and those beneath it have no file, now or in the baseline, and no mount point.
-- It stays for as long as the journal names it, but no scan or listing visits it.
ALTER TABLE directory ADD COLUMN vacant INTEGER NOT NULL DEFAULT 0;
WITH RECURSIVE occupied (id) AS (
  SELECT directory FROM entry WHERE mode NOT NULL OR baseline_mode NOT NULL
  UNION SELECT id FROM directory WHERE mount_inode NOT NULL OR parent IS NULL
  UNION SELECT parent FROM directory JOIN occupied USING (id) WHERE parent NOT NULL)
UPDATE directory SET vacant = 1 WHERE id NOT IN occupied;
DROP INDEX directory_by_parent;
CREATE INDEX directory_by_parent ON directory (parent, vacant);
