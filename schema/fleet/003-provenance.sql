-- Lets the fleet say where a file came from.
--
-- A row that records or withdraws signed provenance carries the file's sha256, and the record as `find` prints
-- a hit. The row's hash does not cover these two, but its note gives the same digest and source.

ALTER TABLE digestry.journal ADD COLUMN record_sha256 bytea, ADD COLUMN record bytea;
CREATE INDEX journal_by_record ON digestry.journal (substr(record_sha256, 1, 8)) WHERE record_sha256 IS NOT NULL;
