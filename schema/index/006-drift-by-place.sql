-- Drift is read in the order of its paths and a page at a time, so that its amount costs no memory.
CREATE INDEX entry_drifted_by_place ON entry (standing = 2, directory, name)
  WHERE content IS NOT baseline_content OR mode IS NOT baseline_mode;

-- The additions and removals of each content, among which the moves are.
CREATE INDEX entry_added_or_removed ON entry (coalesce(content, baseline_content), content IS NULL)
  WHERE (content IS NULL) != (baseline_content IS NULL);

-- How many entries differ from their baseline, with a standing of 0 and of 2. No verdict on drift rests on these.
ALTER TABLE root ADD COLUMN drifted INTEGER NOT NULL DEFAULT 0;
ALTER TABLE root ADD COLUMN mutable INTEGER NOT NULL DEFAULT 0;
UPDATE root SET drifted = counted.drifted, mutable = counted.mutable FROM (
  SELECT root, sum(standing = 0) AS drifted, sum(standing = 2) AS mutable
  FROM entry INDEXED BY entry_drifted CROSS JOIN directory ON directory.id = entry.directory
  WHERE content IS NOT baseline_content OR mode IS NOT baseline_mode GROUP BY root) AS counted
WHERE counted.root = root.id;

-- Where a question about the time since some moment has to start.
CREATE INDEX journal_by_time ON journal (time);
