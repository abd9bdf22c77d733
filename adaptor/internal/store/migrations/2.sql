-- Records whose latest content is not published: set aside, or still to be fetched.
ALTER TABLE troubles RENAME TO pending;

-- Objects on their way out of the feed. Only a command sets approved.
CREATE TABLE deletions (
  source   BIGINT NOT NULL,
  key      {BYTES} NOT NULL,
  reason   TEXT NOT NULL,
  stage    TEXT NOT NULL,
  listing  BIGINT NOT NULL,
  since    BIGINT NOT NULL,
  approved BIGINT NOT NULL DEFAULT 0,
  PRIMARY KEY (source, key)
);
INSERT INTO deletions (source, key, reason, stage, listing, since, approved)
  SELECT o.source, o.key, 'absent', 'held', o.held_in, {NOW}, CASE WHEN o.held_in <= s.approved THEN 1 ELSE 0 END
  FROM objects o JOIN sources s ON s.id = o.source WHERE o.held_in <> 0 AND o.uuid IS NOT NULL;

-- List entries that are not yet believed. listing is 0 once one has been dealt with.
CREATE TABLE disputes (
  source  BIGINT NOT NULL,
  key     {BYTES} NOT NULL,
  listing BIGINT NOT NULL,
  dispute {BYTES} NOT NULL,
  PRIMARY KEY (source, key)
);

-- more says which other tables have a row for the object: 1 for pending, 2 for deletions, 4 for disputes.
UPDATE objects SET gone_in = 0,
  held_in = CASE WHEN trouble IS NULL THEN 0 ELSE 1 END + CASE WHEN held_in <> 0 AND uuid IS NOT NULL THEN 2 ELSE 0 END
  WHERE gone_in <> 0 OR held_in <> 0 OR trouble IS NOT NULL;
ALTER TABLE objects RENAME COLUMN held_in TO more;
ALTER TABLE objects RENAME COLUMN gone_in TO fetched_in;
-- validators are what the poller needs to ask for details only if they have changed.
UPDATE objects SET trouble = NULL WHERE trouble IS NOT NULL;
ALTER TABLE objects RENAME COLUMN trouble TO validators;

-- These count commands: all of them, approvals, and requests to map everything again.
ALTER TABLE sources RENAME COLUMN nudges TO commands;
ALTER TABLE sources RENAME COLUMN approved TO approvals;
ALTER TABLE sources ADD COLUMN remaps BIGINT NOT NULL DEFAULT 0;

-- base is the version that a message takes the consumer to hold, unless that is simply the one before its own.
ALTER TABLE outbox ADD COLUMN base BIGINT NOT NULL DEFAULT 0;
-- unsure is 1 if the consumer may or may not hold base, as after a resync.
ALTER TABLE outbox ADD COLUMN unsure BIGINT NOT NULL DEFAULT 0;
-- failed is 1 once an attempt has ended with no answer either way, so that the message may have arrived.
ALTER TABLE outbox ADD COLUMN failed BIGINT NOT NULL DEFAULT 0;

-- A create that was queued later than its version may come from a resync.
UPDATE outbox SET base = version, unsure = 1
  WHERE kind = 'create' AND queued_at <> (SELECT at FROM versions WHERE versions.id = outbox.version);

-- When the state was found to be behind this feed's consumer, or 0.
ALTER TABLE feeds ADD COLUMN rewound_at BIGINT NOT NULL DEFAULT 0;
-- None of the feed's messages has a lower id in the outbox than this.
ALTER TABLE feeds ADD COLUMN oldest BIGINT NOT NULL DEFAULT 0;

-- What the state knows of its own past, by name:
--   forgotten      counts the versions of sources that have been dropped
--   server, table  say where it was last run in PostgreSQL
--   unscrubbed     is there while the file may hold what format 1 deleted
CREATE TABLE lineage (
  name  TEXT NOT NULL PRIMARY KEY,
  value BIGINT NOT NULL
);
INSERT INTO lineage (name, value) SELECT 'unscrubbed', 1 WHERE EXISTS (SELECT 1 FROM sources);
