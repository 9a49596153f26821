-- The policy "attested". entry.standing has two more values for it. 3: the file has settled, and waits for
-- evidence. 4: its grace has ended, so it is drift.
ALTER TABLE root ADD COLUMN grace INTEGER NOT NULL DEFAULT 600000000000;
ALTER TABLE root ADD COLUMN trust BLOB NOT NULL DEFAULT x'';  -- as evidence::StoredTrust packs it
ALTER TABLE root ADD COLUMN unattested INTEGER NOT NULL DEFAULT 0;  -- those of `drifted` with a standing of 4
ALTER TABLE root ADD COLUMN without_evidence INTEGER NOT NULL DEFAULT 0;  -- of the baseline, when the trust was set

-- Records that were imported before have neither, and admit nothing.
ALTER TABLE record ADD COLUMN signing_keys BLOB NOT NULL DEFAULT x'';
ALTER TABLE record ADD COLUMN statement TEXT;  -- the same for every copy of one signed statement
CREATE INDEX record_by_statement ON record (statement, replaced) WHERE statement NOT NULL;

-- The new files that need evidence. Each step of admitting one reads only a few rows, here and below, so its
-- cost does not grow with the store.
CREATE TABLE waiting (
  root         INTEGER NOT NULL REFERENCES root,
  path         BLOB    NOT NULL,
  since        INTEGER NOT NULL,
  due          INTEGER,           -- NULL once it is unattested
  counts_from  INTEGER,           -- the trust changed then, while it was unattested
  was_pending  INTEGER NOT NULL,  -- it was seen without evidence before it was due
  has_evidence INTEGER NOT NULL,  -- so it only has to settle
  depends      INTEGER NOT NULL,  -- on what other files do
  needs_look   INTEGER NOT NULL,
  cause        TEXT    NOT NULL,
  PRIMARY KEY (root, path)
) STRICT, WITHOUT ROWID;
CREATE INDEX waiting_to_look_at ON waiting (root) WHERE needs_look;
CREATE INDEX waiting_by_due ON waiting (root, due) WHERE due NOT NULL;

-- These two are a cache of the evidence that lies in a root, as judged by that root's trust.
CREATE TABLE store_evidence (
  root      INTEGER NOT NULL REFERENCES root,
  path      BLOB    NOT NULL,
  sha256    BLOB    NOT NULL,  -- empty if it could not be read, and has to be tried again
  seen      INTEGER NOT NULL,
  role      INTEGER NOT NULL,
  signer    TEXT    NOT NULL,
  objection TEXT    NOT NULL,
  PRIMARY KEY (root, path)
) STRICT, WITHOUT ROWID;
CREATE INDEX store_evidence_unread ON store_evidence (root) WHERE sha256 = x'';

CREATE TABLE store_claim (
  id        INTEGER PRIMARY KEY,
  root      INTEGER NOT NULL REFERENCES root,
  source    BLOB    NOT NULL,
  folder    BLOB    NOT NULL,
  key       BLOB    NOT NULL,  -- a file's name, or a key that stands for several
  name      BLOB    NOT NULL,
  digests   BLOB    NOT NULL,
  statement TEXT    NOT NULL,
  release   TEXT    NOT NULL,
  objection TEXT    NOT NULL,  -- empty if it counts
  leads_on  INTEGER NOT NULL
) STRICT;
CREATE INDEX store_claim_by_place ON store_claim (root, folder, key);
CREATE INDEX store_claim_by_source ON store_claim (root, source);

-- The one path that each claim has admitted. A row outlasts its file and its evidence.
CREATE TABLE claim_use (
  root      INTEGER NOT NULL REFERENCES root,
  statement TEXT    NOT NULL,
  name      BLOB    NOT NULL,
  sha256    BLOB    NOT NULL,
  path      BLOB    NOT NULL,
  folder    BLOB    NOT NULL,  -- from which the name leads to the path
  release   TEXT    NOT NULL,
  PRIMARY KEY (root, statement, name, sha256)
) STRICT, WITHOUT ROWID;
CREATE INDEX claim_use_by_path ON claim_use (root, path);
CREATE INDEX claim_use_by_release ON claim_use (root, release, folder) WHERE release != '';

-- Every ArtifactCreated event that a daemon has announced. They may come back over the bus, and
-- must not pass for a pipeline's.
CREATE TABLE announced_event (
  event TEXT NOT NULL PRIMARY KEY
) STRICT, WITHOUT ROWID;
INSERT OR IGNORE INTO announced_event SELECT event FROM announcement;
