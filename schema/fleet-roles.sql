-- Three groups for a fleet's database. Run this as a role that may create roles and owns the schema, after
-- "digestry fleet migrate". It may be run again. Then give each host a login that has the host's name:
--
--   CREATE ROLE "mirror-1" LOGIN PASSWORD '...' IN ROLE digestry_host;
--   CREATE ROLE audit LOGIN PASSWORD '...' IN ROLE digestry_auditor;

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['digestry_host', 'digestry_auditor', 'digestry_operator'] LOOP
    IF to_regrole(name) IS NULL THEN
      EXECUTE format('CREATE ROLE %I NOLOGIN', name);
    END IF;
  END LOOP;
END $$;

GRANT USAGE ON SCHEMA digestry TO digestry_host, digestry_auditor;

-- A host appends. It reads nothing of other hosts, and changes no row, not even its own. The journal's trigger
-- and these functions refuse any host name but that of the login.
GRANT SELECT ON digestry.migration TO digestry_host;
GRANT INSERT ON digestry.journal TO digestry_host;
GRANT EXECUTE ON FUNCTION digestry.greet, digestry.report, digestry.refuse TO digestry_host;

-- An auditor reads.
GRANT SELECT ON ALL TABLES IN SCHEMA digestry TO digestry_auditor;

-- An operator also enrols and retires hosts, which removes nothing from the journal.
GRANT digestry_auditor TO digestry_operator;
GRANT EXECUTE ON FUNCTION digestry.enrol, digestry.retire TO digestry_operator;
