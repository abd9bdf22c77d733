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
