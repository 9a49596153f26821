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
a	1	f	4	\\x8617ce147bec38a17b5fa5351216fc1254b41cc3d3e1dd8b7a0f7dae673e9b48	2026-12-25 05:15:22.974678+00	\N	\N	2026-12-25 05:15:22.974678+00	00:00:15	8076	{"1": {"kind": "directory", "name": "store", "phase": "watched", "archives": false}}		{"drift":false,"complete":true,"changes":[],"pending":[],"problems":[],"roots":[{"name":"store","path":"/digestry-sample/a/store","files":2,"size":8,"kind":"directory","policy":"frozen","settle":"5s","lastSweep":"2026-12-25T05:15:22.972348Z","lastFullRead":"2026-12-25T05:15:22.778962Z","state":"watching","drifted":0,"complete":true,"problems":[]}],"total":0}
b	1	f	5	\\xeb19e9a2dc346d140acf4531ce2eeed371ddf0de9ad892c2f8be51d01332b9c6	2026-12-25 05:15:23.223698+00	\N	\N	2026-12-25 05:15:23.223698+00	00:00:15	8089	{"1": {"kind": "directory", "name": "store", "phase": "watched", "archives": false}}		{"drift":false,"complete":true,"changes":[],"pending":[],"problems":[],"roots":[{"name":"store","path":"/digestry-sample/b/store","files":2,"size":13,"kind":"directory","policy":"frozen","settle":"5s","lastSweep":"2026-12-25T05:15:23.221448Z","lastFullRead":"2026-12-25T05:15:22.805267Z","state":"watching","drifted":1,"complete":true,"problems":[]}],"total":0}
c	1	f	6	\\xc94e9af091b717c317169963bfb1fe1802add48d43bc02c71833dec9103bd441	2026-12-25 05:15:23.510644+00	\N	\N	2026-12-25 05:15:23.510644+00	00:00:15	8103	{"1": {"kind": "directory", "name": "store", "phase": "watched", "archives": false}}		{"drift":false,"complete":true,"changes":[],"pending":[],"problems":[],"roots":[{"name":"store","path":"/digestry-sample/c/store","files":1,"size":4,"kind":"directory","policy":"frozen","settle":"5s","lastSweep":"2026-12-25T05:15:23.508981Z","lastFullRead":"2026-12-25T05:15:22.831400Z","state":"watching","drifted":0,"complete":true,"problems":[]}],"total":0}
\.
COPY digestry.journal (host, enrolment, sequence, "time", event, root, root_name, entry, path, mode, size, sha256, sha1, git_blob, actor, note, fact, seal, hash, follows) FROM stdin;
a	1	1	1798175722777722061	5	1	store	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\\x2f64696765737472792d73616d706c652f612f73746f72652061732073746f72652c206469726563746f72792c2066726f7a656e	\\x726f6f742031	\\x359cda92b7062952ea222a03f5de13f2621f01b71d6d95b4cd019ef9d2b3de68	\\x796e8c6ec01c76b2a3a6b255e5a47d2cffe9068afe63715d30ecf5defa58894f	\\x
a	1	2	1798175722779585098	1	1	store	1	\\x617070	33188	4	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901	\\x8d494114ce4682354b87aa61275a00a2b53f73a7	\\xb80f0bd60822d4fa4893de455958ef32f6c521bf	\N	\N	\N	\N	\\x88e25f2b2c74646bb3f2725c5f7f3740a33aa55ea665a8d93d53ab6240a2b37f	\N
a	1	3	1798175722779585098	1	1	store	2	\\x6c69622f782e736f	33188	4	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97	\\x376456435d4ceec3acb6ab963107280ef80aca1b	\\xa65b41774ad52b3cc7b60496d35eaafc5da4bb16	\N	\N	\N	\N	\\x017fe59c1240d994d1305db9f49f7b8a83b7d801de7850730e4a03fb8cb6dffa	\N
a	1	4	1798175722896568466	9	\N	\N	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\N	\N	\N	\\x8617ce147bec38a17b5fa5351216fc1254b41cc3d3e1dd8b7a0f7dae673e9b48	\N
b	1	1	1798175722804087171	5	1	store	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\\x2f64696765737472792d73616d706c652f622f73746f72652061732073746f72652c206469726563746f72792c2066726f7a656e	\\x726f6f742031	\\x3dd52bed664ba6e20f4f24a4ee3d30a1a1cf1350d4600ff1daa509d0f0d1f092	\\xe7b8f690bdfb875d91e8d8ff0de0df6074592c3027520ece4d75ebb082a26dce	\\x
b	1	2	1798175722806030018	1	1	store	1	\\x617070	33188	4	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901	\\x8d494114ce4682354b87aa61275a00a2b53f73a7	\\xb80f0bd60822d4fa4893de455958ef32f6c521bf	\N	\N	\N	\N	\\x6969f8c91f1c1ea98beca203143075628daae9d6196733e261948f4411a25edf	\N
b	1	3	1798175722806030018	1	1	store	2	\\x6c69622f782e736f	33188	4	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97	\\x376456435d4ceec3acb6ab963107280ef80aca1b	\\xa65b41774ad52b3cc7b60496d35eaafc5da4bb16	\N	\N	\N	\N	\\x5b6320efd3090df71387af3145014a2d60fe14cbbb408d2f0eec82af66c416e8	\N
b	1	4	1798175723166371049	2	1	store	1	\\x617070	33188	9	\\x92e78d0b032962f47792a9fa95fd981ef63e1e3ef074d536d6304c75eddbe29f	\\x43cf2a5dad4514962adb082eaa078f146f17b956	\\xf1cb3138f9a4f88441cbf007235255c644d7fe0a	\N	\N	\N	\N	\\x1c3871924d446419d91dc2174bacdc8018c844e8304c26665616124b9675313b	\N
b	1	5	1798175723198012816	9	\N	\N	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\N	\N	\N	\\xeb19e9a2dc346d140acf4531ce2eeed371ddf0de9ad892c2f8be51d01332b9c6	\N
c	1	1	1798175722830344990	5	1	store	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\\x2f64696765737472792d73616d706c652f632f73746f72652061732073746f72652c206469726563746f72792c2066726f7a656e	\\x726f6f742031	\\xc0b4c23134ab3ef72276cb6d5b6cebe10f5a0a265cbcd17ee512831a52d68785	\\xe173265bbe8c603888d76394b1b760c4007ca5f9a6e5c325d17cacbcf0af899d	\\x
c	1	2	1798175722832053608	1	1	store	1	\\x617070	33188	4	\\x8a8f60ecb09b7e64c6d5214a8043865e608507db8c3f61f995eae6d078875901	\\x8d494114ce4682354b87aa61275a00a2b53f73a7	\\xb80f0bd60822d4fa4893de455958ef32f6c521bf	\N	\N	\N	\N	\\x13301e5a9f864e671f99f6ba2fcef7a5e964a630e971186ce74f786d3811c17c	\N
c	1	3	1798175722832053608	1	1	store	2	\\x6c69622f782e736f	33188	4	\\xa325dcacb80b202a014b420b93fc19061900018f8ce216d0a0cb00d610ec7f97	\\x376456435d4ceec3acb6ab963107280ef80aca1b	\\xa65b41774ad52b3cc7b60496d35eaafc5da4bb16	\N	\N	\N	\N	\\x6ab620b79564f4aca272d94d43dbc122afc41f9160dd3b3a51c374a4c464331a	\N
c	1	4	1798175722848159906	2	1	store	2	\\x6c69622f782e736f	\N	\N	\N	\N	\N	\N	\N	\N	\N	\\x3e2a5cb3b045526faa20fceeeda3083ccaef340af0a64d63350b8db2b3d5aa5f	\N
c	1	5	1798175722850015429	4	1	store	2	\\x6c69622f782e736f	\N	\N	\N	\N	\N	\\x726f6f74	\\x6e6f206c6f6e676572206e6565646564	\N	\N	\\xf80f9d5b4c920233d9927de5f8481c6bfd456f2ddcbbc24bea883db1237d55f9	\N
c	1	6	1798175723491448835	9	\N	\N	\N	\N	\N	\N	\N	\N	\N	\\x726f6f74	\N	\N	\N	\\xc94e9af091b717c317169963bfb1fe1802add48d43bc02c71833dec9103bd441	\N
\.
COPY digestry.migration (version, applied) FROM stdin;
1	2026-12-25 05:15:22.911541+00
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
CREATE INDEX file_drifted ON digestry.file USING btree (host) WHERE ((sha256 IS DISTINCT FROM baseline_sha256) OR (mode IS DISTINCT FROM baseline_mode));
CREATE INDEX journal_by_git_blob ON digestry.journal USING btree (substr(git_blob, 1, 8));
CREATE INDEX journal_by_sha1 ON digestry.journal USING btree (substr(sha1, 1, 8));
CREATE INDEX journal_by_sha256 ON digestry.journal USING btree (substr(sha256, 1, 8));
CREATE TRIGGER take_batch AFTER INSERT ON digestry.journal REFERENCING NEW TABLE AS batch FOR EACH STATEMENT EXECUTE FUNCTION digestry.take_batch();
REVOKE ALL ON FUNCTION digestry.enrol(host_name text, reason text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.greet(host_name text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.refuse(host_name text, of_enrolment integer, cause text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.report(host_name text, last_hash bytea, patience interval, new_roots jsonb, new_problems text, new_findings text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.require_own(host_name text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.retire(host_name text, reason text) FROM PUBLIC;
REVOKE ALL ON FUNCTION digestry.take_batch() FROM PUBLIC;
