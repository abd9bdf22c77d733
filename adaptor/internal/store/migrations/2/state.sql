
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
