SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA digestry;
CREATE FUNCTION digestry.digest_slices() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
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
CREATE FUNCTION digestry.enrol(host_name text, reason text) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  INSERT INTO digestry.host (name) VALUES (host_name) ON CONFLICT DO NOTHING;
  INSERT INTO digestry.decision (host, action, reason, enrolment, sequence, refusal)
  SELECT name, 'enrol', reason, enrolment, sequence, refusal FROM digestry.host WHERE name = host_name FOR UPDATE;
  UPDATE digestry.host
  SET enrolment = enrolment + (sequence > 0)::integer, retired = false, sequence = 0, hash = '', refusal = NULL,
      refused_at = NULL, reported_at = NULL, roots = '{}', problems = '', findings = ''
  WHERE name = host_name;
  DELETE FROM digestry.file WHERE host = host_name;
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE digestry.host (
    name text NOT NULL COLLATE pg_catalog."C",
    enrolment integer DEFAULT 1 NOT NULL,
    retired boolean DEFAULT false NOT NULL,
    sequence bigint DEFAULT 0 NOT NULL,
    hash bytea DEFAULT '\x'::bytea NOT NULL,
    last_contact timestamp with time zone,
    refusal text,
    refused_at timestamp with time zone,
    reported_at timestamp with time zone,
    silent_after interval,
    backend integer,
    roots jsonb DEFAULT '{}'::jsonb NOT NULL,
    problems text DEFAULT ''::text NOT NULL,
    findings text DEFAULT ''::text NOT NULL
)
WITH (fillfactor='50');
CREATE FUNCTION digestry.greet(host_name text) RETURNS digestry.host
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
  known digestry.host;
BEGIN
  PERFORM digestry.require_own(host_name);
  INSERT INTO digestry.host (name) VALUES (host_name) ON CONFLICT DO NOTHING;
  SELECT * INTO known FROM digestry.host WHERE name = host_name FOR SHARE;
  RETURN known;
END $$;
CREATE FUNCTION digestry.outdate_slices() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
BEGIN
  INSERT INTO digestry.slice SELECT DISTINCT host, root, get_byte(sha256(path), 0) FROM changed
  ON CONFLICT (host, root, number) DO UPDATE SET digest = NULL;
  RETURN NULL;
END $$;
CREATE FUNCTION digestry.refuse(host_name text, of_enrolment integer, cause text) RETURNS void
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  SELECT digestry.require_own(host_name);
  UPDATE digestry.host SET refusal = cause, refused_at = now()
  WHERE name = host_name AND enrolment = of_enrolment AND refusal IS NULL;
$$;
CREATE FUNCTION digestry.report(host_name text, last_hash bytea, patience interval, new_roots jsonb, new_problems text, new_findings text) RETURNS TABLE(refusal text)
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  SELECT digestry.require_own(host_name);
  UPDATE digestry.host
  SET last_contact = now(), reported_at = now(), silent_after = patience, backend = pg_backend_pid(),
      roots = new_roots, problems = new_problems,
      findings = CASE WHEN findings = new_findings THEN findings ELSE new_findings END
  WHERE name = host_name AND hash = last_hash AND NOT retired
  RETURNING refusal;
$$;
CREATE FUNCTION digestry.require_own(host_name text) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
  IF host_name IS DISTINCT FROM session_user::text AND NOT pg_has_role(session_user, current_user, 'MEMBER') THEN
    RAISE insufficient_privilege USING MESSAGE = format('the role %I may not speak for the host %L', session_user, host_name);
  END IF;
END $$;
CREATE FUNCTION digestry.retire(host_name text, reason text) RETURNS TABLE(name text)
    LANGUAGE sql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  INSERT INTO digestry.decision (host, action, reason, enrolment, sequence, refusal)
  SELECT name, 'retire', reason, enrolment, sequence, refusal FROM digestry.host WHERE name = host_name FOR UPDATE;
  DELETE FROM digestry.file WHERE host = host_name;
  UPDATE digestry.host SET retired = true WHERE name = host_name RETURNING name;
$$;
CREATE FUNCTION digestry.take_batch() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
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
CREATE TABLE digestry.decision (
    host text NOT NULL COLLATE pg_catalog."C",
    "time" timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    actor text DEFAULT SESSION_USER NOT NULL,
    action text NOT NULL,
    reason text NOT NULL,
    enrolment integer,
    sequence bigint,
    refusal text
);
CREATE TABLE digestry.file (
    host text NOT NULL COLLATE pg_catalog."C",
    entry bigint NOT NULL,
    root bigint NOT NULL,
    path bytea NOT NULL,
    state_row bigint,
    mode integer,
    sha256 bytea,
    baseline_row bigint,
    baseline_mode integer,
    baseline_sha256 bytea
);
CREATE TABLE digestry.journal (
    host text NOT NULL COLLATE pg_catalog."C",
    enrolment integer NOT NULL,
    sequence bigint NOT NULL,
    "time" bigint NOT NULL,
    event smallint NOT NULL,
    root bigint,
    root_name text,
    entry bigint,
    path bytea,
    mode integer,
    size bigint,
    sha256 bytea,
    sha1 bytea,
    git_blob bytea,
    actor bytea,
    note bytea,
    fact bytea,
    seal bytea,
    hash bytea NOT NULL,
    follows bytea
);
CREATE TABLE digestry.migration (
    version integer NOT NULL,
    applied timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE digestry.slice (
    host text NOT NULL COLLATE pg_catalog."C",
    root bigint NOT NULL,
    number smallint NOT NULL,
    digest bytea
);
CREATE VIEW digestry.watched_root AS
 SELECT host.name AS host,
    host.enrolment,
    (listed.key)::bigint AS root,
    (listed.value ->> 'name'::text) AS name
   FROM digestry.host,
    LATERAL jsonb_each(host.roots) listed(key, value)
  WHERE ((NOT host.retired) AND ((listed.value ->> 'phase'::text) = 'watched'::text));
COPY digestry.decision (host, "time", actor, action, reason, enrolment, sequence, refusal) FROM stdin;
\.
COPY digestry.file (host, entry, root, path, state_row, mode, sha256, baseline_row, baseline_mode, baseline_sha256) FROM stdin;
a	1	1	\\x617070	2	33188	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901	2	33188	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901
a	2	1	\\x6c69622f782e736f	3	33188	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97	3	33188	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97
b	1	1	\\x617070	4	33188	\\x92e78d0b032962f47792a9fa95fd981ef63e1e3ef074d536d6304c75eddbe29f	2	33188	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901
b	2	1	\\x6c69622f782e736f	3	33188	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97	3	33188	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97
c	1	1	\\x617070	2	33188	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901	2	33188	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901
c	2	1	\\x6c69622f782e736f	4	\N	\N	5	\N	\N
\.
COPY digestry.host (name, enrolment, retired, sequence, hash, last_contact, refusal, refused_at, reported_at, silent_after, backend, roots, problems, findings) FROM stdin;
a	1	f	4	\\x41d612e1d06080c919094a31d77dae99e89c9e98e728c7e33119e5e86faa8da3	2026-12-25 13:06:13.486994+00	\N	\N	2026-12-25 13:06:13.486994+00	00:00:15	12717	{"1": {"kind": "directory", "name": "store", "phase": "watched", "archives": false}}		{"drift":false,"verdict":"yes","complete":true,"changes":[],"pending":[],"problems":[],"roots":[{"name":"store","path":"/digestry-sample/a/store","files":2,"size":8,"kind":"directory","policy":"frozen","rules":[],"settle":"5s","lastSweep":"2026-12-25T13:06:13.485170Z","lastFullRead":"2026-12-25T13:06:13.278213Z","state":"watching","drifted":0,"complete":true,"problems":[]}],"total":0,"filtered":0,"coverage":{"checked":2,"unchecked":0,"unlisted":0},"coverageNote":"2 checked, 0 unchecked, 0 unlisted","tally":[{"outcome":"agrees","items":2}]}
b	1	f	5	\\x41bdcf868c883735795225d412a57072084bd5a936e0db9bf4477d53c3f0e5ae	2026-12-25 13:06:13.580124+00	\N	\N	2026-12-25 13:06:13.580124+00	00:00:15	12733	{"1": {"kind": "directory", "name": "store", "phase": "watched", "archives": false}}		{"drift":true,"verdict":"no","complete":true,"changes":[],"pending":[],"problems":[],"roots":[{"name":"store","path":"/digestry-sample/b/store","files":2,"size":13,"kind":"directory","policy":"frozen","rules":[],"settle":"5s","lastSweep":"2026-12-25T13:06:13.577849Z","lastFullRead":"2026-12-25T13:06:13.317667Z","state":"watching","drifted":1,"complete":true,"problems":[]}],"total":0,"filtered":0,"coverage":{"checked":2,"unchecked":0,"unlisted":0},"coverageNote":"2 checked, 0 unchecked, 0 unlisted","tally":[{"outcome":"agrees","items":1},{"outcome":"differs","items":1}]}
c	1	f	6	\\xf2647e3fcb6a8e4d27b6b25b0970996fd30d61766d9e1c6ec1919cafe1f760bb	2026-12-25 13:06:13.70708+00	\N	\N	2026-12-25 13:06:13.70708+00	00:00:15	12749	{"1": {"kind": "directory", "name": "store", "phase": "watched", "archives": false}}		{"drift":false,"verdict":"yes","complete":true,"changes":[],"pending":[],"problems":[],"roots":[{"name":"store","path":"/digestry-sample/c/store","files":1,"size":4,"kind":"directory","policy":"frozen","rules":[],"settle":"5s","lastSweep":"2026-12-25T13:06:13.705847Z","lastFullRead":"2026-12-25T13:06:13.357479Z","state":"watching","drifted":0,"complete":true,"problems":[]}],"total":0,"filtered":0,"coverage":{"checked":1,"unchecked":0,"unlisted":0},"coverageNote":"1 checked, 0 unchecked, 0 unlisted","tally":[{"outcome":"agrees","items":1}]}
\.
COPY digestry.journal (host, enrolment, sequence, "time", event, root, root_name, entry, path, mode, size, sha256, sha1, git_blob, actor, note, fact, seal, hash, follows) FROM stdin;
a	1	1	1798203973277057210	5	1	store	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\\x2f64696765737472792d73616d706c652f612f73746f72652061732073746f72652c206469726563746f72792c2066726f7a656e	\\x726f6f742031	\\x359cda92b7062952ea222a03f5de13f2621f01b71d6d95b4cd019ef9d2b3de68	\\xcfdaa0f6c7bb3ba5455b83c38466341736a2be22747af4baa519ad1fda809166	\\x
a	1	2	1798203973278616265	1	1	store	1	\\x617070	33188	4	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901	\\x8d494114ce4682354b87aa61275a00a2b53f73a7	\\xb80f0bd60822d4fa4893de455958ef32f6c521bf	\N	\N	\N	\N	\\xeff2adaf652e1901607946010117e47aa65cbc9671e7b0bf9555cf120714258c	\N
a	1	3	1798203973278616265	1	1	store	2	\\x6c69622f782e736f	33188	4	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97	\\x376456435d4ceec3acb6ab963107280ef80aca1b	\\xa65b41774ad52b3cc7b60496d35eaafc5da4bb16	\N	\N	\N	\N	\\x10ec454dffd1d1648021b24498fe3f52a9b1a82e51bec2733c5dfcb5e6e6126d	\N
a	1	4	1798203973420495580	9	\N	\N	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\N	\N	\N	\\x41d612e1d06080c919094a31d77dae99e89c9e98e728c7e33119e5e86faa8da3	\N
b	1	1	1798203973316462759	5	1	store	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\\x2f64696765737472792d73616d706c652f622f73746f72652061732073746f72652c206469726563746f72792c2066726f7a656e	\\x726f6f742031	\\x3dd52bed664ba6e20f4f24a4ee3d30a1a1cf1350d4600ff1daa509d0f0d1f092	\\x118c5db60c788085c79ceffad2615b88f47fdaf02eb1d970f0582c08a1b75fe2	\\x
b	1	2	1798203973318119297	1	1	store	1	\\x617070	33188	4	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901	\\x8d494114ce4682354b87aa61275a00a2b53f73a7	\\xb80f0bd60822d4fa4893de455958ef32f6c521bf	\N	\N	\N	\N	\\x5a7189b79ac7a81d7710d95e9bd391c0897b3a00ebf5dfa74bf9eecb958f6488	\N
b	1	3	1798203973318119297	1	1	store	2	\\x6c69622f782e736f	33188	4	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97	\\x376456435d4ceec3acb6ab963107280ef80aca1b	\\xa65b41774ad52b3cc7b60496d35eaafc5da4bb16	\N	\N	\N	\N	\\x48f35e9ffa89e27a361adf7b9998e83c69451fc4e1d40fa36f5e3cac39924127	\N
b	1	4	1798203973516671483	2	1	store	1	\\x617070	33188	9	\\x92e78d0b032962f47792a9fa95fd981ef63e1e3ef074d536d6304c75eddbe29f	\\x43cf2a5dad4514962adb082eaa078f146f17b956	\\xf1cb3138f9a4f88441cbf007235255c644d7fe0a	\N	\N	\N	\N	\\x8aecc6d3f1d9d8eedcb9a8b89cfe905f971e05350e57d8fd7b50545bc25c1352	\N
b	1	5	1798203973547560195	9	\N	\N	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\N	\N	\N	\\x41bdcf868c883735795225d412a57072084bd5a936e0db9bf4477d53c3f0e5ae	\N
c	1	1	1798203973356242841	5	1	store	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\\x2f64696765737472792d73616d706c652f632f73746f72652061732073746f72652c206469726563746f72792c2066726f7a656e	\\x726f6f742031	\\xc0b4c23134ab3ef72276cb6d5b6cebe10f5a0a265cbcd17ee512831a52d68785	\\xceaf8c665d8205dc83c22a016da9f87e10ac4ad68a50c132bb32f6cd7d401f73	\\x
c	1	2	1798203973357934615	1	1	store	1	\\x617070	33188	4	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901	\\x8d494114ce4682354b87aa61275a00a2b53f73a7	\\xb80f0bd60822d4fa4893de455958ef32f6c521bf	\N	\N	\N	\N	\\xdbfa257b241389f32b811c33e51bc4df7f9c259cf95de4cd20285623e7233cbd	\N
c	1	3	1798203973357934615	1	1	store	2	\\x6c69622f782e736f	33188	4	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97	\\x376456435d4ceec3acb6ab963107280ef80aca1b	\\xa65b41774ad52b3cc7b60496d35eaafc5da4bb16	\N	\N	\N	\N	\\x325b2e8c57bd8bab1dbd90b1195ac36db3f14411061c4bfa930514df122cdf56	\N
c	1	4	1798203973373290049	2	1	store	2	\\x6c69622f782e736f	\N	\N	\N	\N	\N	\N	\N	\N	\N	\\x1703bb5a10c2c8854c1b98773f3c50d2bf024fda4cdedae0283c53ba62496a19	\N
c	1	5	1798203973374893307	4	1	store	2	\\x6c69622f782e736f	\N	\N	\N	\N	\N	\\x726f6f74	\\x6e6f206c6f6e676572206e6565646564	\N	\N	\\x815276074c1e2b415c32161279cdffc420fa387857912043dbc242789faeb72b	\N
c	1	6	1798203973682264382	9	\N	\N	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\N	\N	\N	\\xf2647e3fcb6a8e4d27b6b25b0970996fd30d61766d9e1c6ec1919cafe1f760bb	\N
\.
COPY digestry.migration (version, applied) FROM stdin;
1	2026-12-25 13:06:13.440143+00
2	2026-12-25 13:06:13.440143+00
\.
COPY digestry.slice (host, root, number, digest) FROM stdin;
a	1	161	\\x24a46e85a06c42ff5c38549d6d4a9ec2ff90544d42caf105cedcd6ca9fecc9ff
a	1	207	\\x2eb11988fffe4b09598b2a6cbd70a670374bd7a70be873293940569ca2bed654
b	1	161	\\xfca2d72b389479e0709f6925d5b7a0d6a893611dc49f60fce963133422dcec8f
b	1	207	\\x2eb11988fffe4b09598b2a6cbd70a670374bd7a70be873293940569ca2bed654
c	1	161	\\x24a46e85a06c42ff5c38549d6d4a9ec2ff90544d42caf105cedcd6ca9fecc9ff
c	1	207	\\xe3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855
\.
ALTER TABLE ONLY digestry.decision
    ADD CONSTRAINT decision_pkey PRIMARY KEY (host, "time");
ALTER TABLE ONLY digestry.file
    ADD CONSTRAINT file_pkey PRIMARY KEY (host, entry);
ALTER TABLE ONLY digestry.host
    ADD CONSTRAINT host_pkey PRIMARY KEY (name);
ALTER TABLE ONLY digestry.journal
    ADD CONSTRAINT journal_pkey PRIMARY KEY (host, enrolment, sequence);
ALTER TABLE ONLY digestry.migration
    ADD CONSTRAINT migration_pkey PRIMARY KEY (version);
ALTER TABLE ONLY digestry.slice
    ADD CONSTRAINT slice_pkey PRIMARY KEY (host, root, number);
CREATE INDEX file_by_slice ON digestry.file USING btree (host, root, get_byte(sha256(path), 0));
CREATE INDEX file_drifted ON digestry.file USING btree (host) WHERE ((sha256 IS DISTINCT FROM baseline_sha256) OR (mode IS DISTINCT FROM baseline_mode));
CREATE INDEX journal_by_git_blob ON digestry.journal USING btree (substr(git_blob, 1, 8));
CREATE INDEX journal_by_sha1 ON digestry.journal USING btree (substr(sha1, 1, 8));
CREATE INDEX journal_by_sha256 ON digestry.journal USING btree (substr(sha256, 1, 8));
CREATE INDEX slice_outdated ON digestry.slice USING btree (host) WHERE (digest IS NULL);
CREATE TRIGGER deleted AFTER DELETE ON digestry.file REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION digestry.outdate_slices();
CREATE TRIGGER inserted AFTER INSERT ON digestry.file REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION digestry.outdate_slices();
CREATE TRIGGER reported AFTER UPDATE OF reported_at ON digestry.host FOR EACH ROW WHEN ((new.reported_at IS NOT NULL)) EXECUTE FUNCTION digestry.digest_slices();
CREATE TRIGGER take_batch AFTER INSERT ON digestry.journal REFERENCING NEW TABLE AS batch FOR EACH STATEMENT EXECUTE FUNCTION digestry.take_batch();
CREATE TRIGGER updated_from AFTER UPDATE ON digestry.file REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION digestry.outdate_slices();
CREATE TRIGGER updated_to AFTER UPDATE ON digestry.file REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION digestry.outdate_slices();
REVOKE ALL ON FUNCTION digestry.digest_slices() FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.enrol(host_name text, reason text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.greet(host_name text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.outdate_slices() FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.refuse(host_name text, of_enrolment integer, cause text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.report(host_name text, last_hash bytea, patience interval, new_roots jsonb, new_problems text, new_findings text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.require_own(host_name text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.retire(host_name text, reason text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.take_batch() FROM PUBLIC;
