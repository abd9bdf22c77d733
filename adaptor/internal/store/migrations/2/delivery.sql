-- base is the version that a message takes the consumer to hold, unless that is simply the one before its own.
ALTER TABLE outbox ADD COLUMN base BIGINT NOT NULL DEFAULT 0;
-- unsure is 1 if the consumer may or may not hold base, as after a resync.
ALTER TABLE outbox ADD COLUMN unsure BIGINT NOT NULL DEFAULT 0;
-- failed is 1 once an attempt has ended with no answer either way, so that the message may have arrived.
ALTER TABLE outbox ADD COLUMN failed BIGINT NOT NULL DEFAULT 0;

-- A create that was queued later than its version may come from a resync.
UPDATE outbox SET base = version, unsure = 1
  WHERE kind = 'create' AND queued_at <> (SELECT at FROM versions WHERE versions.id = outbox.version);
