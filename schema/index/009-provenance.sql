-- What the statements behind a record say of its origin, as evidence::Provenances packs it. Records that were
-- imported before have none.
ALTER TABLE record ADD COLUMN provenance BLOB NOT NULL DEFAULT x'';
