-- The same statements serve SQLite and PostgreSQL. Times are milliseconds since the epoch.
-- A released migration is never edited: add another.

CREATE TABLE services (
    id          TEXT PRIMARY KEY,
    name        TEXT NOT NULL,
    project     TEXT NOT NULL,
    -- What its owner asked for, as JSON, and how often that has changed.
    declaration TEXT NOT NULL,
    generation  BIGINT NOT NULL DEFAULT 0,
    -- The revision of the stack from which the declaration was read.
    revision    TEXT NOT NULL,
    retired_at  BIGINT,
    -- The replica that runs it. Each new holder raises the fence, and writes need the latest.
    holder      TEXT,
    fence       BIGINT NOT NULL DEFAULT 0,
    -- JSON, written by the holder. It includes the operation in flight.
    status      TEXT,
    -- JSON, written by its owner.
    pause       TEXT,
    -- How often history was added from outside, and how many events it has had.
    imports     BIGINT NOT NULL DEFAULT 0,
    events      BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE replicas (
    id          TEXT PRIMARY KEY,
    alive_until BIGINT NOT NULL
);

-- 256 slots to a row. src/block.rs has the format.
CREATE TABLE history (
    service TEXT NOT NULL REFERENCES services (id) ON DELETE CASCADE,
    series  TEXT NOT NULL,
    block   BIGINT NOT NULL,
    data    BYTEA NOT NULL,
    PRIMARY KEY (service, series, block)
);

-- Decisions, results of operations and notifications, as JSON, numbered per service.
CREATE TABLE journal (
    service TEXT NOT NULL REFERENCES services (id) ON DELETE CASCADE,
    number  BIGINT NOT NULL,
    at      BIGINT NOT NULL,
    entry   TEXT NOT NULL,
    PRIMARY KEY (service, number)
);

-- What each controller has learned: a cache that history can rebuild.
CREATE TABLE learned (
    service TEXT PRIMARY KEY REFERENCES services (id) ON DELETE CASCADE,
    state   BYTEA NOT NULL
);

-- Events that the broker has not yet acknowledged, as tideline.v1.Event.
CREATE TABLE outbox (
    service TEXT NOT NULL REFERENCES services (id) ON DELETE CASCADE,
    number  BIGINT NOT NULL,
    event   BYTEA NOT NULL,
    PRIMARY KEY (service, number)
);

-- Samples from Kafka, and the span of those in each row. One may be stored twice.
CREATE TABLE samples (
    source TEXT NOT NULL,
    stream TEXT NOT NULL,
    oldest BIGINT NOT NULL,
    newest BIGINT NOT NULL,
    data   BYTEA NOT NULL
);
CREATE INDEX samples_by_stream ON samples (stream, newest);
CREATE INDEX samples_by_age ON samples (newest);

-- How far each partition of a source's topic has been read, and how many the topic then had.
CREATE TABLE partitions (
    source     TEXT NOT NULL,
    part       BIGINT NOT NULL,
    read_until BIGINT NOT NULL,
    total      BIGINT NOT NULL,
    PRIMARY KEY (source, part)
);
