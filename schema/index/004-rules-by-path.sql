-- The policy of a path is that of the last rule to match it. A layout's rules come before these.
ALTER TABLE root ADD COLUMN rules BLOB NOT NULL DEFAULT x'';  -- packed, each as GLOB=POLICY
ALTER TABLE root ADD COLUMN layout TEXT NOT NULL DEFAULT 'none';

-- What it means that a file is not in the baseline. 0: drift. 1: it is to join once it has settled.
-- 2: it is mutable. This is stored, and not worked out from the rules, so that new rules clear no drift.
ALTER TABLE entry ADD COLUMN standing INTEGER NOT NULL DEFAULT 0;
UPDATE entry SET standing = 1 WHERE baseline_content IS NULL AND content NOT NULL AND directory IN (
  SELECT directory.id FROM directory JOIN root ON root.id = directory.root WHERE policy = 'append-only');

-- Has a row for each way of alerting whose last attempt failed.
CREATE TABLE alert_failure (
  channel  TEXT    PRIMARY KEY,
  since    INTEGER NOT NULL,
  attempts INTEGER NOT NULL,
  cause    TEXT    NOT NULL
) STRICT, WITHOUT ROWID;
