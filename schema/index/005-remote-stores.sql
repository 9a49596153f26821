-- How a bucket or a registry is reached. Each is NULL at its default, and none is a credential.
ALTER TABLE root ADD COLUMN endpoint TEXT;
ALTER TABLE root ADD COLUMN ca_file BLOB;
ALTER TABLE root ADD COLUMN plain_http INTEGER;
ALTER TABLE root ADD COLUMN poll_interval INTEGER;
ALTER TABLE root ADD COLUMN bandwidth INTEGER;  -- in bytes a second
ALTER TABLE root ADD COLUMN connections INTEGER;
