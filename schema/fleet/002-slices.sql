-- Lets hosts be compared without reading the files on which they agree.
--
-- A root's paths are dealt into 256 slices, by the first byte of their sha256. Hosts whose slice has the same
-- digest hold the same files in it, so one of them can stand for all.

CREATE TABLE digestry.slice (
  host   text     COLLATE "C" NOT NULL,
  root   bigint   NOT NULL,
  number smallint NOT NULL,
  digest bytea,  -- NULL from a change until it has been computed again; such a slice equals no other
  PRIMARY KEY (host, root, number)
);
CREATE INDEX slice_outdated ON digestry.slice (host) WHERE digest IS NULL;
CREATE INDEX file_by_slice ON digestry.file (host, root, get_byte(sha256(path), 0));

INSERT INTO digestry.slice SELECT DISTINCT host, root, get_byte(sha256(path), 0) FROM digestry.file;

CREATE FUNCTION digestry.outdate_slices() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  INSERT INTO digestry.slice SELECT DISTINCT host, root, get_byte(sha256(path), 0) FROM changed
  ON CONFLICT (host, root, number) DO UPDATE SET digest = NULL;
  RETURN NULL;
END $$;

-- An update can move a row to another slice, so both of its sides count.
CREATE TRIGGER inserted AFTER INSERT ON digestry.file REFERENCING NEW TABLE AS changed
  EXECUTE FUNCTION digestry.outdate_slices();
CREATE TRIGGER updated_from AFTER UPDATE ON digestry.file REFERENCING OLD TABLE AS changed
  EXECUTE FUNCTION digestry.outdate_slices();
CREATE TRIGGER updated_to AFTER UPDATE ON digestry.file REFERENCING NEW TABLE AS changed
  EXECUTE FUNCTION digestry.outdate_slices();
CREATE TRIGGER deleted AFTER DELETE ON digestry.file REFERENCING OLD TABLE AS changed
  EXECUTE FUNCTION digestry.outdate_slices();

-- Runs with each report, which holds the host's row, so no batch can change a slice meanwhile. It stops after a
-- second, so that a large host's report is not late. The next report goes on.
CREATE FUNCTION digestry.digest_slices() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$
DECLARE
  deadline timestamptz := clock_timestamp() + interval '1 second';
  outdated digestry.slice;
BEGIN
  FOR outdated IN SELECT * FROM digestry.slice WHERE host = NEW.name AND digest IS NULL LOOP
    -- record_send puts each field's length before it, so that no two lists have the same bytes.
    UPDATE digestry.slice SET digest = (
      SELECT sha256(coalesce(string_agg(record_send(ROW(path, mode, sha256)), '' ORDER BY path), ''))
      FROM digestry.file
      WHERE (host, root, get_byte(sha256(path), 0)) = (outdated.host, outdated.root, outdated.number) AND mode IS NOT NULL)
    WHERE (host, root, number) = (outdated.host, outdated.root, outdated.number);
    EXIT WHEN clock_timestamp() > deadline;
  END LOOP;
  RETURN NULL;
END $$;

CREATE TRIGGER reported AFTER UPDATE OF reported_at ON digestry.host
  FOR EACH ROW WHEN (NEW.reported_at IS NOT NULL) EXECUTE FUNCTION digestry.digest_slices();

REVOKE ALL ON FUNCTION digestry.outdate_slices, digestry.digest_slices FROM PUBLIC;

-- Whoever may read the files may read their slices.
DO $$
DECLARE
  reader text;
BEGIN
  FOR reader IN
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM pg_class, aclexplode(relacl) WHERE pg_class.oid = 'digestry.file'::regclass AND privilege_type = 'SELECT'
  LOOP
    EXECUTE format('GRANT SELECT ON digestry.slice TO %s', reader);
  END LOOP;
END $$;

-- A superuser may be the one who migrates, while the functions above run as the owner of the other tables.
DO $$
BEGIN
  EXECUTE format('ALTER TABLE digestry.slice OWNER TO %s',
                 (SELECT relowner::regrole FROM pg_class WHERE oid = 'digestry.file'::regclass));
END $$;
