-- The tables of ../0001_first.sql, which says what they hold, in MariaDB's types.
--
-- MariaDB cannot undo a change to a table, and Galera has no lock to take turns with. So every
-- statement in this folder must do no harm when it is run again, even by two replicas at once.
--
-- Text is compared byte by byte, whatever the database's default is. A key has at most 3,072
-- bytes, at four to a character. SELECT * leaves out the invisible columns, which are for Galera.

CREATE TABLE IF NOT EXISTS services (
    id          VARCHAR(255) PRIMARY KEY,
    name        LONGTEXT NOT NULL,
    project     LONGTEXT NOT NULL,
    declaration LONGTEXT NOT NULL,
    generation  BIGINT NOT NULL DEFAULT 0,
    revision    LONGTEXT NOT NULL,
    retired_at  BIGINT,
    holder      VARCHAR(760),
    fence       BIGINT NOT NULL DEFAULT 0,
    status      LONGTEXT,
    pause       LONGTEXT,
    imports     BIGINT NOT NULL DEFAULT 0,
    events      BIGINT NOT NULL DEFAULT 0,
    -- Raised by each commit of a holder, so that the row changes even if the status does not.
    commits     BIGINT NOT NULL DEFAULT 0 INVISIBLE
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;

CREATE TABLE IF NOT EXISTS replicas (
    id          VARCHAR(760) PRIMARY KEY,
    alive_until BIGINT NOT NULL
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;

CREATE TABLE IF NOT EXISTS history (
    service VARCHAR(255) NOT NULL,
    series  VARCHAR(510) NOT NULL,
    block   BIGINT NOT NULL,
    data    LONGBLOB NOT NULL,
    PRIMARY KEY (service, series, block),
    FOREIGN KEY (service) REFERENCES services (id) ON DELETE CASCADE
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;

CREATE TABLE IF NOT EXISTS journal (
    service VARCHAR(255) NOT NULL,
    number  BIGINT NOT NULL,
    at      BIGINT NOT NULL,
    entry   LONGTEXT NOT NULL,
    PRIMARY KEY (service, number),
    FOREIGN KEY (service) REFERENCES services (id) ON DELETE CASCADE
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;

CREATE TABLE IF NOT EXISTS learned (
    service VARCHAR(255) PRIMARY KEY,
    state   LONGBLOB NOT NULL,
    FOREIGN KEY (service) REFERENCES services (id) ON DELETE CASCADE
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;

CREATE TABLE IF NOT EXISTS outbox (
    service VARCHAR(255) NOT NULL,
    number  BIGINT NOT NULL,
    event   LONGBLOB NOT NULL,
    PRIMARY KEY (service, number),
    FOREIGN KEY (service) REFERENCES services (id) ON DELETE CASCADE
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;

CREATE TABLE IF NOT EXISTS samples (
    -- Galera needs a primary key on every table.
    id     BIGINT AUTO_INCREMENT INVISIBLE PRIMARY KEY,
    source LONGTEXT NOT NULL,
    stream LONGTEXT NOT NULL,
    oldest BIGINT NOT NULL,
    newest BIGINT NOT NULL,
    data   LONGBLOB NOT NULL,
    INDEX samples_by_stream (stream(255), newest),
    INDEX samples_by_age (newest)
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;

CREATE TABLE IF NOT EXISTS partitions (
    source     VARCHAR(760) NOT NULL,
    part       BIGINT NOT NULL,
    read_until BIGINT NOT NULL,
    total      BIGINT NOT NULL,
    PRIMARY KEY (source, part)
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;
