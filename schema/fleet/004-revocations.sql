-- The rows in which a host revokes content (34), or takes that back (35). Each question about drift reads them.
CREATE INDEX journal_revocations ON digestry.journal (host, enrolment, fact, sequence) WHERE event IN (34, 35);
