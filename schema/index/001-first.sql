-- The index, version 1. docs/index.md explains how the tables are used.
--
-- The workload: a million files, each written once by a first scan and then compared by stamp again
-- and again; few changes; look-ups by digest that must not slow down as the store grows. Hence:
--
--   * A path is a directory and a name. Whole paths, once in the table and again in its index, would
--     cost more than the digests do.
--   * A file's state and its baseline share one row, so drift is a partial index and takes no search.
--   * Digests are found through 40-bit prefixes, not through an index of whole values for each
--     algorithm, which would store every digest twice and need a column for every algorithm.
--   * What was computed from bytes (content) is kept apart from what somebody asserted (claim), so a
--     false claim cannot tie one algorithm's digest to another's.
--   * What is derived from bytes hangs on content, not on a path, so a file is analysed once.
--
-- Paths are BLOBs because they are bytes. Times are nanoseconds since 1970. Modes are as in st_mode.
-- "digests" is a packed DigestSet: for each member its algorithm's code, its length and its bytes.

CREATE TABLE root (
  id           INTEGER PRIMARY KEY,
  name         TEXT    NOT NULL,
  path         BLOB    NOT NULL UNIQUE,
  phase        TEXT    NOT NULL CHECK (phase IN ('enrolling', 'watched', 'retired')),
  kind         TEXT    NOT NULL,
  policy       TEXT    NOT NULL,
  settle       INTEGER NOT NULL,  -- how long a new file must be quiet under append-only
  excludes     BLOB    NOT NULL,  -- packed patterns
  algorithms   TEXT    NOT NULL,  -- names, with commas, of those beyond sha256, sha1 and gitBlob
  protect      BLOB    NOT NULL,  -- packed patterns of branches
  archives     INTEGER NOT NULL,  -- to what depth their members are indexed
  max_expanded INTEGER,
  max_entries  INTEGER,
  announce     BLOB    NOT NULL,  -- packed rules that make identities of paths
  self_check   INTEGER NOT NULL,
  reformatting INTEGER NOT NULL,  -- whether that is allowed
  files        INTEGER NOT NULL DEFAULT 0,
  bytes        INTEGER NOT NULL DEFAULT 0,
  swept_at     INTEGER,           -- when a comparison of every stamp last began
  read_at      INTEGER            -- when a reading of every byte last began
) STRICT;
CREATE UNIQUE INDEX root_by_name ON root (name) WHERE phase != 'retired';

CREATE TABLE directory (
  id          INTEGER PRIMARY KEY,
  root        INTEGER NOT NULL REFERENCES root,
  parent      INTEGER REFERENCES directory,
  path        BLOB    NOT NULL,  -- '/' or '/a/b/': a subtree is one range, in git's order
  mount_inode INTEGER,           -- set if a file system was mounted here when it was first seen
  UNIQUE (root, path)
) STRICT;
CREATE INDEX directory_by_parent ON directory (parent);

CREATE TABLE content (
  id      INTEGER PRIMARY KEY,
  size    INTEGER NOT NULL,
  digests BLOB    NOT NULL
) STRICT;

CREATE TABLE content_key (
  prefix  INTEGER NOT NULL,  -- the first five bytes of one of its digests
  content INTEGER NOT NULL REFERENCES content,
  PRIMARY KEY (prefix, content)
) STRICT, WITHOUT ROWID;

-- Every name that was ever a file or link. A row outlives its file, since the journal points to it.
CREATE TABLE entry (
  id               INTEGER PRIMARY KEY,
  directory        INTEGER NOT NULL REFERENCES directory,
  name             BLOB    NOT NULL,
  mode             INTEGER,                     -- mode and content are NULL while the name is absent
  content          INTEGER REFERENCES content,
  baseline_mode    INTEGER,
  baseline_content INTEGER REFERENCES content,
  stamp            BLOB,                        -- NULL unless it may stand in for reading the file
  shared_inode     INTEGER,                     -- set if the file has other hard links
  corrupt          INTEGER NOT NULL DEFAULT 0,  -- the content changed under a trusted stamp
  UNIQUE (directory, name)
) STRICT;
CREATE INDEX entry_by_content ON entry (content);
CREATE INDEX entry_drifted ON entry (baseline_content)
  WHERE content IS NOT baseline_content OR mode IS NOT baseline_mode;
CREATE INDEX entry_linked ON entry (shared_inode) WHERE shared_inode IS NOT NULL;

-- Places that could not be read. While one is listed, no answer about it is complete.
CREATE TABLE problem (
  root  INTEGER NOT NULL REFERENCES root,
  path  BLOB    NOT NULL,
  kind  TEXT    NOT NULL,
  cause TEXT    NOT NULL,
  PRIMARY KEY (root, path)
) STRICT, WITHOUT ROWID;

-- A cache of each directory's digests. A change deletes the rows above it; a question fills them in.
-- NULL is "not computed yet", and an empty value is "this tree has no such digest".
CREATE TABLE tree (
  directory INTEGER NOT NULL REFERENCES directory,
  baseline  INTEGER NOT NULL,  -- of the baseline, rather than of the present state
  entries   INTEGER NOT NULL,
  size      INTEGER NOT NULL,
  holds_git INTEGER NOT NULL,
  git_tree  BLOB    NOT NULL,
  dir_hash  BLOB,
  spdx_code BLOB,
  PRIMARY KEY (directory, baseline)
) STRICT, WITHOUT ROWID;
CREATE INDEX tree_by_git_tree ON tree (git_tree);
CREATE INDEX tree_by_dir_hash ON tree (dir_hash);
CREATE INDEX tree_by_spdx_code ON tree (spdx_code);

-- An archive whose members have been indexed, or have failed to be.
CREATE TABLE archive (
  content INTEGER NOT NULL REFERENCES content,
  recipe  TEXT    NOT NULL,  -- the settings that the outcome depends on
  error   TEXT,
  PRIMARY KEY (content, recipe)
) STRICT, WITHOUT ROWID;
CREATE INDEX archive_failed ON archive (recipe) WHERE error IS NOT NULL;

-- Direct members only: a nested archive is a member, and has members of its own.
CREATE TABLE member (
  content INTEGER NOT NULL REFERENCES content,
  archive INTEGER NOT NULL REFERENCES content,
  path    BLOB    NOT NULL,
  PRIMARY KEY (content, archive, path)
) STRICT, WITHOUT ROWID;

-- An EPCIS document or OCM descriptor. Two with one sha256 differ only in what their canonical digests leave out.
CREATE TABLE document (
  content INTEGER PRIMARY KEY REFERENCES content,
  sha256  BLOB NOT NULL,  -- of its parts; empty if there is an error
  error   TEXT
) STRICT;

CREATE INDEX document_failed ON document (content) WHERE error IS NOT NULL;

CREATE TABLE document_part (
  content    INTEGER NOT NULL REFERENCES content,
  position   INTEGER NOT NULL,
  kind       INTEGER NOT NULL,  -- 1: an event; 2: a descriptor, by one normalisation; 3: an element of one
  name       TEXT    NOT NULL,
  sha256     BLOB    NOT NULL,
  occurrence INTEGER NOT NULL,  -- how many equal parts come before it
  PRIMARY KEY (content, position)
) STRICT, WITHOUT ROWID;

CREATE INDEX document_part_by_digest ON document_part (sha256, content, occurrence);

CREATE TABLE repository (
  id             INTEGER PRIMARY KEY,
  root           INTEGER NOT NULL REFERENCES root,
  path           BLOB    NOT NULL,
  refs_stamp     BLOB    NOT NULL DEFAULT x'',  -- empty unless it may stand in for reading the refs
  shallow        BLOB    NOT NULL DEFAULT x'',  -- the ids of the commits whose parents were missing
  default_branch BLOB    NOT NULL DEFAULT x'',  -- as first seen, so that moving HEAD cannot unprotect it
  checkout       BLOB    NOT NULL DEFAULT x'',  -- the state of HEAD that a work tree's baseline follows
  UNIQUE (root, path)
) STRICT;

-- A commit is stored after its parents, so its row's id is larger than that of any ancestor.
CREATE TABLE git_commit (
  id         INTEGER PRIMARY KEY,
  repository INTEGER NOT NULL REFERENCES repository,
  hash       BLOB    NOT NULL,
  tree       BLOB    NOT NULL,
  time       INTEGER NOT NULL,
  parents    BLOB    NOT NULL,           -- their rows' ids, packed
  reach      INTEGER NOT NULL DEFAULT 0  -- 1: from a ref as it is now; 2: from the baseline of one that vouches
) STRICT;
CREATE INDEX git_commit_by_repository ON git_commit (repository);
CREATE INDEX git_commit_by_hash ON git_commit (hash);
CREATE INDEX git_commit_by_tree ON git_commit (tree);

-- A file that a commit has where none of its parents has it. So a commit costs rows in proportion to
-- what it changes, and a file is in reachable history exactly if one of its arrivals is.
CREATE TABLE git_arrival (
  key        BLOB    NOT NULL,  -- the blob's id, or the sha256 that it stands for as an LFS pointer
  git_commit INTEGER NOT NULL REFERENCES git_commit,
  path       BLOB    NOT NULL,
  PRIMARY KEY (key, git_commit, path)
) STRICT, WITHOUT ROWID;

CREATE TABLE git_ref (
  repository      INTEGER NOT NULL REFERENCES repository,
  name            BLOB    NOT NULL,
  target          BLOB,  -- the object that it names; NULL once it is deleted
  peeled          BLOB,  -- the commit behind any annotated tags
  baseline_target BLOB,
  baseline_peeled BLOB,
  changed_at      INTEGER NOT NULL,
  PRIMARY KEY (repository, name)
) STRICT, WITHOUT ROWID;
CREATE INDEX git_ref_drifted ON git_ref (repository) WHERE target IS NOT baseline_target;

-- A cache of the digests that cost reading a tag's files. An empty value is "it has none".
CREATE TABLE git_tag_digest (
  git_commit INTEGER NOT NULL REFERENCES git_commit,
  tag        BLOB    NOT NULL,
  dir_hash   BLOB    NOT NULL,
  spdx_code  BLOB    NOT NULL,
  go_hash    BLOB    NOT NULL,  -- as in go.sum, which has the tag's name in every path
  PRIMARY KEY (git_commit, tag)
) STRICT, WITHOUT ROWID;

-- One act of vouching for content. An identity may have several live records, which agree.
CREATE TABLE record (
  id       INTEGER PRIMARY KEY,
  identity TEXT,              -- a canonical package URL
  name     BLOB    NOT NULL,  -- what the subject was called
  time     INTEGER NOT NULL,
  actor    TEXT    NOT NULL,
  replaced INTEGER NOT NULL DEFAULT 0,
  format   TEXT,              -- of the evidence; NULL if the bytes themselves were read
  document BLOB    NOT NULL,  -- what the evidence was called
  sha256   TEXT    NOT NULL,  -- of the evidence
  signer   TEXT    NOT NULL,  -- empty unless a trusted key verified it
  event    TEXT    NOT NULL
) STRICT;

CREATE INDEX record_by_identity ON record (identity) WHERE NOT replaced;
CREATE INDEX record_by_document ON record (sha256, name) WHERE NOT replaced;

-- "This name has these digests". The empty path is the subject itself; the others are its files,
-- and the top folder of a tree that has but one.
CREATE TABLE claim (
  id      INTEGER PRIMARY KEY,
  record  INTEGER NOT NULL REFERENCES record,
  path    BLOB    NOT NULL,
  mode    INTEGER NOT NULL,
  size    INTEGER NOT NULL,
  digests BLOB    NOT NULL
) STRICT;
CREATE INDEX claim_by_record ON claim (record);

CREATE TABLE claim_key (
  prefix INTEGER NOT NULL,
  claim  INTEGER NOT NULL REFERENCES claim,
  PRIMARY KEY (prefix, claim)
) STRICT, WITHOUT ROWID;

-- The algorithms of claims that have none of the usual ones, which a subject must be hashed with too.
CREATE TABLE claim_algorithm (
  name TEXT NOT NULL PRIMARY KEY
) STRICT, WITHOUT ROWID;

-- How far a piece of work has followed a root's changes in the journal. NULL is "from the start".
CREATE TABLE cursor (
  root     INTEGER NOT NULL REFERENCES root,
  follower INTEGER NOT NULL,
  sequence INTEGER,
  PRIMARY KEY (root, follower)
) STRICT, WITHOUT ROWID;

-- A cache of what the checksum files and content-addressed names of a root say, and whether it holds.
CREATE TABLE description (
  root    INTEGER NOT NULL REFERENCES root,
  source  BLOB    NOT NULL,
  target  BLOB    NOT NULL,
  digests BLOB    NOT NULL,
  state   INTEGER NOT NULL,
  doubt   TEXT    NOT NULL,
  PRIMARY KEY (root, source, target)
) STRICT, WITHOUT ROWID;

CREATE INDEX description_by_target ON description (root, target);
CREATE INDEX description_open ON description (root, target) WHERE state != 0;

-- Events that no broker has confirmed yet, as the very bytes to send.
CREATE TABLE outbox (
  id          INTEGER PRIMARY KEY,
  event       TEXT    NOT NULL UNIQUE,
  routing_key TEXT    NOT NULL,
  queued      INTEGER NOT NULL,
  returned    TEXT,  -- why the broker sent it back
  body        BLOB    NOT NULL
) STRICT;

-- The last position given out. It moves in the transaction that stores the event.
CREATE TABLE sent_sequence (
  author   TEXT    NOT NULL,  -- a distinguished name, in canonical form
  name     TEXT    NOT NULL,
  position INTEGER NOT NULL,
  PRIMARY KEY (author, name)
) STRICT, WITHOUT ROWID;

-- Every ArtifactCreated event that was issued, imported or heard, for PREVIOUS_VERSION links.
CREATE TABLE artifact_event (
  id      INTEGER PRIMARY KEY,
  package TEXT NOT NULL,  -- the identity without its version
  version TEXT NOT NULL,
  event   TEXT NOT NULL UNIQUE
) STRICT;

CREATE INDEX artifact_event_by_package ON artifact_event (package);

CREATE TABLE announcement (
  root    INTEGER NOT NULL REFERENCES root,
  path    BLOB    NOT NULL,
  event   TEXT    NOT NULL,
  sha256  BLOB    NOT NULL,
  failing INTEGER NOT NULL,  -- the last word on the bus is that it has drifted
  PRIMARY KEY (root, path)
) STRICT, WITHOUT ROWID;

-- Trusted events from the bus, and their places in their authors' sequences.
CREATE TABLE heard_event (
  event TEXT NOT NULL PRIMARY KEY
) STRICT, WITHOUT ROWID;

CREATE TABLE heard_position (
  author   TEXT    NOT NULL,
  name     TEXT    NOT NULL,
  position INTEGER NOT NULL,
  event    TEXT    NOT NULL,
  PRIMARY KEY (author, name, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE heard_sequence (
  author  TEXT    NOT NULL,
  name    TEXT    NOT NULL,
  highest INTEGER NOT NULL,
  heard   INTEGER NOT NULL,
  PRIMARY KEY (author, name)
) STRICT, WITHOUT ROWID;

-- Append-only, but for pruning. Replaying it gives every entry's state and baseline, and the seal of every fact.
CREATE TABLE journal (
  sequence     INTEGER PRIMARY KEY,
  time         INTEGER NOT NULL,
  event        INTEGER NOT NULL,
  root         INTEGER REFERENCES root,
  entry        INTEGER REFERENCES entry,
  from_mode    INTEGER,
  from_content INTEGER REFERENCES content,
  mode         INTEGER,
  content      INTEGER REFERENCES content,
  actor        TEXT,
  note         TEXT,
  fact         BLOB,              -- the root, record or ref that the row is about
  seal         BLOB,              -- the hash of that, as it is from this row on; NULL once it is gone
  hash         BLOB    NOT NULL  -- of the row before and of this one; docs/index.md gives the bytes
) STRICT;
CREATE INDEX journal_by_entry ON journal (entry);
CREATE INDEX journal_by_content ON journal (content);
CREATE INDEX journal_by_event ON journal (event) WHERE entry IS NULL;

-- Has a row once a daemon has been given a fleet. Pruning then keeps what comes after `shipped`.
CREATE TABLE fleet (
  id      INTEGER PRIMARY KEY CHECK (id = 1),
  shipped INTEGER NOT NULL DEFAULT 0,
  flushes INTEGER NOT NULL DEFAULT 0
) STRICT;

CREATE TABLE sign_of_life (
  id       INTEGER PRIMARY KEY CHECK (id = 1),
  time     INTEGER NOT NULL,
  sequence INTEGER NOT NULL  -- of the journal's head at that time
) STRICT;

-- A rereading of a root that is under way, in the order of its entries' ids.
CREATE TABLE scrub (
  root         INTEGER PRIMARY KEY REFERENCES root,
  began        INTEGER NOT NULL,
  last_read_at INTEGER,  -- the root's; if that has moved, all has been read some other way
  entry        INTEGER NOT NULL,
  files        INTEGER NOT NULL,
  bytes        INTEGER NOT NULL
) STRICT;
