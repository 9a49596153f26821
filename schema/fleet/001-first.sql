-- The fleet's view, version 1. docs/fleet.md explains how it is used.
--
--   * A host can only add rows to the journal. All else follows from those in the same statement, by a
--     trigger, so the cursor and the view can never be ahead of the journal or behind it.
--   * Every table's key starts with the host, and no row refers to another host's. So each can be
--     partitioned by hash of that column, or its hosts spread over several databases.
--   * Digests are found by their first eight bytes, which keeps three indexes as small as one of whole values.
--
-- Paths and notes are bytes. The journal's times are nanoseconds since 1970, and its modes as in st_mode.

CREATE TABLE digestry.host (
  name         text    COLLATE "C" PRIMARY KEY,
  enrolment    integer NOT NULL DEFAULT 1,  -- an operator starts the next; the rows of earlier ones stay
  retired      boolean NOT NULL DEFAULT false,
  sequence     bigint  NOT NULL DEFAULT 0,  -- the cursor: the last row that has arrived, and its hash
  hash         bytea   NOT NULL DEFAULT '',
  last_contact timestamptz,
  refusal      text,                        -- why a journal under this name was refused
  refused_at   timestamptz,
  -- The last report. It says that nothing else had happened by then, and adds what the journal cannot tell.
  reported_at  timestamptz,
  silent_after interval,
  backend      integer,                     -- the server process that took it, which ends with the connection
  roots        jsonb   NOT NULL DEFAULT '{}',  -- by id: name, phase, kind and archives
  problems     text    NOT NULL DEFAULT '',    -- these two are answers of drift, in JSON
  findings     text    NOT NULL DEFAULT ''
) WITH (fillfactor = 50);

CREATE TABLE digestry.journal (
  host      text     COLLATE "C" NOT NULL,
  enrolment integer  NOT NULL,
  sequence  bigint   NOT NULL,
  time      bigint   NOT NULL,
  event     smallint NOT NULL,
  root      bigint,
  root_name text,
  entry     bigint,
  path      bytea,
  mode      integer,
  size      bigint,
  sha256    bytea,
  sha1      bytea,
  git_blob  bytea,
  actor     bytea,
  note      bytea,
  fact      bytea,
  seal      bytea,
  hash      bytea    NOT NULL,
  follows   bytea,  -- in the first row of a batch, the hash of the row before
  PRIMARY KEY (host, enrolment, sequence)
);
CREATE INDEX journal_by_sha256 ON digestry.journal (substr(sha256, 1, 8));
CREATE INDEX journal_by_sha1 ON digestry.journal (substr(sha1, 1, 8));
CREATE INDEX journal_by_git_blob ON digestry.journal (substr(git_blob, 1, 8));

-- Each path's state and baseline, with the journal's row for either. The key is the host's own number for
-- the path, which may be too long for an index.
CREATE TABLE digestry.file (
  host            text   COLLATE "C" NOT NULL,
  entry           bigint NOT NULL,
  root            bigint NOT NULL,
  path            bytea  NOT NULL,
  state_row       bigint,
  mode            integer,  -- NULL while the name is absent
  sha256          bytea,
  baseline_row    bigint,
  baseline_mode   integer,
  baseline_sha256 bytea,
  PRIMARY KEY (host, entry)
);
CREATE INDEX file_drifted ON digestry.file (host)
  WHERE sha256 IS DISTINCT FROM baseline_sha256 OR mode IS DISTINCT FROM baseline_mode;

CREATE VIEW digestry.watched_root AS
  SELECT host.name AS host, host.enrolment, listed.key::bigint AS root, listed.value ->> 'name' AS name
  FROM digestry.host, jsonb_each(host.roots) AS listed
  WHERE NOT host.retired AND listed.value ->> 'phase' = 'watched';

-- For the functions below, in which current_user is the schema's owner.
CREATE FUNCTION digestry.require_own(host_name text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF host_name IS DISTINCT FROM session_user::text AND NOT pg_has_role(session_user, current_user, 'MEMBER') THEN
    RAISE insufficient_privilege USING MESSAGE = format('the role %I may not speak for the host %L', session_user, host_name);
  END IF;
END $$;

-- Where a host is to go on. It waits for a batch that an earlier connection may still be committing.
CREATE FUNCTION digestry.greet(host_name text) RETURNS digestry.host
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  known digestry.host;
BEGIN
  PERFORM digestry.require_own(host_name);
  INSERT INTO digestry.host (name) VALUES (host_name) ON CONFLICT DO NOTHING;
  SELECT * INTO known FROM digestry.host WHERE name = host_name FOR SHARE;
  RETURN known;
END $$;

CREATE FUNCTION digestry.take_batch() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  earliest digestry.journal;
  latest   digestry.journal;
  arrived  bigint;
BEGIN
  SELECT * INTO earliest FROM batch ORDER BY sequence LIMIT 1;
  IF NOT FOUND THEN
    RETURN NULL;
  END IF;
  PERFORM digestry.require_own(earliest.host);
  SELECT * INTO latest FROM batch WHERE sequence = (SELECT max(sequence) FROM batch);
  SELECT count(*) INTO arrived FROM batch;
  IF EXISTS (SELECT FROM batch WHERE host <> earliest.host OR enrolment <> earliest.enrolment) THEN
    RAISE insufficient_privilege USING MESSAGE = 'a batch may hold the rows of one host only';
  END IF;

  -- Only the first batch may have gaps, which are what pruning has removed.
  UPDATE digestry.host SET sequence = latest.sequence, hash = latest.hash, last_contact = clock_timestamp()
  WHERE name = earliest.host AND enrolment = earliest.enrolment AND NOT retired AND hash = earliest.follows
    AND sequence < earliest.sequence AND (sequence = 0 OR sequence + arrived = latest.sequence);
  IF NOT FOUND THEN
    RAISE check_violation USING MESSAGE = format('the batch does not extend the journal of %L', earliest.host);
  END IF;

  -- Event 1 sets both sides, 2 and 3 the state, and 4 the baseline.
  INSERT INTO digestry.file AS known
  SELECT earliest.host, entry, coalesce(state.root, baseline.root), coalesce(state.path, baseline.path),
         state.sequence, state.mode, state.sha256, baseline.sequence, baseline.mode, baseline.sha256
  FROM (SELECT DISTINCT ON (entry) entry, root, path, sequence, mode, sha256 FROM batch
        WHERE event IN (1, 2, 3) ORDER BY entry, sequence DESC) AS state
  FULL JOIN (SELECT DISTINCT ON (entry) entry, root, path, sequence, mode, sha256 FROM batch
             WHERE event IN (1, 4) ORDER BY entry, sequence DESC) AS baseline USING (entry)
  ON CONFLICT (host, entry) DO UPDATE SET
    root            = excluded.root,
    path            = excluded.path,
    state_row       = coalesce(excluded.state_row, known.state_row),
    mode            = CASE WHEN excluded.state_row IS NULL THEN known.mode ELSE excluded.mode END,
    sha256          = CASE WHEN excluded.state_row IS NULL THEN known.sha256 ELSE excluded.sha256 END,
    baseline_row    = coalesce(excluded.baseline_row, known.baseline_row),
    baseline_mode   = CASE WHEN excluded.baseline_row IS NULL THEN known.baseline_mode ELSE excluded.baseline_mode END,
    baseline_sha256 = CASE WHEN excluded.baseline_row IS NULL THEN known.baseline_sha256 ELSE excluded.baseline_sha256 END;
  RETURN NULL;
END $$;

CREATE TRIGGER take_batch AFTER INSERT ON digestry.journal REFERENCING NEW TABLE AS batch
  FOR EACH STATEMENT EXECUTE FUNCTION digestry.take_batch();

-- Counts only from the machine whose journal ends where the fleet's does. Gives no row otherwise.
CREATE FUNCTION digestry.report(host_name text, last_hash bytea, patience interval, new_roots jsonb,
                                new_problems text, new_findings text) RETURNS TABLE (refusal text)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT digestry.require_own(host_name);
  UPDATE digestry.host
  SET last_contact = now(), reported_at = now(), silent_after = patience, backend = pg_backend_pid(),
      roots = new_roots, problems = new_problems,
      findings = CASE WHEN findings = new_findings THEN findings ELSE new_findings END
  WHERE name = host_name AND hash = last_hash AND NOT retired
  RETURNING refusal;
$$;

-- The first refusal stands until an operator enrols the host again.
CREATE FUNCTION digestry.refuse(host_name text, of_enrolment integer, cause text) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT digestry.require_own(host_name);
  UPDATE digestry.host SET refusal = cause, refused_at = now()
  WHERE name = host_name AND enrolment = of_enrolment AND refusal IS NULL;
$$;

-- What an operator has decided, and what the fleet held of the host then.
CREATE TABLE digestry.decision (
  host      text        COLLATE "C" NOT NULL,
  time      timestamptz NOT NULL DEFAULT clock_timestamp(),
  actor     text        NOT NULL DEFAULT session_user,
  action    text        NOT NULL,
  reason    text        NOT NULL,
  enrolment integer,
  sequence  bigint,
  refusal   text,
  PRIMARY KEY (host, time)
);

CREATE FUNCTION digestry.enrol(host_name text, reason text) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  INSERT INTO digestry.host (name) VALUES (host_name) ON CONFLICT DO NOTHING;
  INSERT INTO digestry.decision (host, action, reason, enrolment, sequence, refusal)
  SELECT name, 'enrol', reason, enrolment, sequence, refusal FROM digestry.host WHERE name = host_name FOR UPDATE;
  UPDATE digestry.host
  SET enrolment = enrolment + (sequence > 0)::integer, retired = false, sequence = 0, hash = '', refusal = NULL,
      refused_at = NULL, reported_at = NULL, roots = '{}', problems = '', findings = ''
  WHERE name = host_name;
  DELETE FROM digestry.file WHERE host = host_name;
$$;

-- Gives no row if there is no such host.
CREATE FUNCTION digestry.retire(host_name text, reason text) RETURNS TABLE (name text)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  INSERT INTO digestry.decision (host, action, reason, enrolment, sequence, refusal)
  SELECT name, 'retire', reason, enrolment, sequence, refusal FROM digestry.host WHERE name = host_name FOR UPDATE;
  DELETE FROM digestry.file WHERE host = host_name;
  UPDATE digestry.host SET retired = true WHERE name = host_name RETURNING name;
$$;

REVOKE ALL ON ALL FUNCTIONS IN SCHEMA digestry FROM PUBLIC;
