-- Times are microseconds since 1970. A key is the source's own id for a record.
-- The ids of versions carry their source in the high 24 bits, and those of the
-- outbox their feed.

CREATE TABLE sources (
  id          {ID},
  name        TEXT NOT NULL UNIQUE,
  first_name  TEXT NOT NULL,             -- ordering keys survive a rename
  fingerprint TEXT NOT NULL,
  owner       TEXT NOT NULL DEFAULT '',
  epoch       BIGINT NOT NULL DEFAULT 0, -- grows with each owner, and fences out the last
  revision    BIGINT NOT NULL DEFAULT 0, -- counts versions
  nudges      BIGINT NOT NULL DEFAULT 0, -- counts commands that gave the owner work
  passes      BIGINT NOT NULL DEFAULT 0, -- counts requests for a full pass
  approved    BIGINT NOT NULL DEFAULT 0, -- deletions held up to this listing may go
  progress    TEXT NOT NULL DEFAULT '{}'
);

-- One source's messages to one sink.
CREATE TABLE feeds (
  id          {ID},
  source      BIGINT NOT NULL,
  sink        TEXT NOT NULL,
  channel     TEXT NOT NULL,
  fingerprint TEXT NOT NULL,
  left_at     BIGINT,                    -- the last version queued before the sink left the configuration
  queued      BIGINT NOT NULL DEFAULT 0,
  depth       BIGINT NOT NULL DEFAULT 0,
  bytes       BIGINT NOT NULL DEFAULT 0,
  sent_at     BIGINT NOT NULL DEFAULT 0,
  failure     TEXT NOT NULL DEFAULT '',
  UNIQUE (source, sink, channel)
);

CREATE TABLE objects (
  source        BIGINT NOT NULL,
  key           {BYTES} NOT NULL,
  version       BIGINT NOT NULL,         -- the latest, or 0
  uuid          {BYTES},                 -- null unless it is published now
  entry_digest  {BYTES},
  record_digest {BYTES},
  item_digest   {BYTES},
  modified      BIGINT NOT NULL,
  first_seen    BIGINT NOT NULL,
  seen_in       BIGINT NOT NULL,         -- these three are listing numbers
  gone_in       BIGINT NOT NULL,
  held_in       BIGINT NOT NULL,
  trouble       TEXT,
  ref           {BYTES},
  files         {BYTES},
  PRIMARY KEY (source, key)
) {CLUSTERED};

CREATE TABLE versions (
  id       {ID},
  key      {BYTES} NOT NULL,
  uuid     {BYTES} NOT NULL,             -- time first; a delete repeats the one that it names
  previous BIGINT NOT NULL,
  kind     TEXT NOT NULL,
  at       BIGINT NOT NULL
);
CREATE INDEX versions_by_uuid ON versions (uuid);

-- Current versions only.
CREATE TABLE bodies (
  version {ID},
  size    BIGINT NOT NULL,
  body    {BYTES} NOT NULL
);

CREATE TABLE activity (
  source  BIGINT NOT NULL,
  day     BIGINT NOT NULL,
  creates BIGINT NOT NULL,
  updates BIGINT NOT NULL,
  deletes BIGINT NOT NULL,
  PRIMARY KEY (source, day)
);

-- Records set aside as invalid, or still to be fetched.
CREATE TABLE troubles (
  source BIGINT NOT NULL,
  key    {BYTES} NOT NULL,
  kind   TEXT NOT NULL,
  code   TEXT NOT NULL,
  reason TEXT NOT NULL,
  since  BIGINT NOT NULL,
  due    BIGINT NOT NULL,
  record {BYTES},
  PRIMARY KEY (source, key)
);

CREATE TABLE outbox (
  id          {ID},
  message_id  {BYTES} NOT NULL,
  class       TEXT NOT NULL,
  type        TEXT NOT NULL,
  sequence    {BYTES} NOT NULL,
  position    BIGINT NOT NULL,
  version     BIGINT NOT NULL,
  queued_at   BIGINT NOT NULL,
  kind        TEXT NOT NULL,
  key         {BYTES} NOT NULL,
  correlation TEXT,
  destination {BYTES},
  size        BIGINT NOT NULL,
  header      {BYTES} NOT NULL,
  body        {BYTES} NOT NULL
);

-- A refused message stays in the outbox, and holds back its object's later ones.
CREATE TABLE refusals (
  feed    BIGINT NOT NULL,
  key     {BYTES} NOT NULL,
  message BIGINT NOT NULL,
  reason  TEXT NOT NULL,
  at      BIGINT NOT NULL,
  PRIMARY KEY (feed, key)
);

CREATE TABLE sent (
  id         {ID},
  message_id {BYTES} NOT NULL,
  class      TEXT NOT NULL,
  type       TEXT NOT NULL,
  sequence   {BYTES} NOT NULL,
  position   BIGINT NOT NULL,
  version    BIGINT NOT NULL,
  at         BIGINT NOT NULL
);

CREATE TABLE received (
  message_id {BYTES} NOT NULL PRIMARY KEY,
  class      TEXT NOT NULL,
  type       TEXT NOT NULL,
  sequence   {BYTES} NOT NULL,
  position   BIGINT NOT NULL,
  at         BIGINT NOT NULL
);
CREATE INDEX received_by_time ON received (at);

-- How many received messages met each outcome.
CREATE TABLE receipts (
  outcome TEXT NOT NULL PRIMARY KEY,
  count   BIGINT NOT NULL
);

-- Received parts of sequences that are not yet whole.
CREATE TABLE parts (
  sequence {BYTES} NOT NULL,
  position BIGINT NOT NULL,
  at       BIGINT NOT NULL,
  size     BIGINT NOT NULL,
  message  {BYTES} NOT NULL,
  PRIMARY KEY (sequence, position)
);

CREATE TABLE checkpoints (
  stream   TEXT NOT NULL,
  shard    TEXT NOT NULL,
  position TEXT NOT NULL,
  PRIMARY KEY (stream, shard)
);

CREATE TABLE preservation (
  version      BIGINT NOT NULL,
  message_id   {BYTES} NOT NULL,
  package      TEXT NOT NULL,
  package_type TEXT NOT NULL,
  event        TEXT NOT NULL,
  detail       TEXT NOT NULL,
  at           BIGINT NOT NULL,
  PRIMARY KEY (version, message_id)
);

-- The specification's local data repository.
CREATE VIEW messages AS
  SELECT message_id, class, type, sequence, position, 'TO_SEND' AS status FROM outbox
  UNION ALL SELECT message_id, class, type, sequence, position, 'SENT' FROM sent
  UNION ALL SELECT message_id, class, type, sequence, position, 'RECEIVED' FROM received;
