-- A version's owners, flags and extended attributes, packed as the row's hash covers them.
--
-- A row about something other than a file, such as a directory or a hook, has a negative `entry`.
ALTER TABLE digestry.journal ADD COLUMN metadata bytea;
