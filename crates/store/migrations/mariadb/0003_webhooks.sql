CREATE TABLE IF NOT EXISTS webhook_outbox (
    service VARCHAR(255) NOT NULL,
    number  BIGINT NOT NULL,
    webhook VARCHAR(255) NOT NULL,
    at      BIGINT NOT NULL,
    event   LONGBLOB NOT NULL,
    PRIMARY KEY (service, number),
    INDEX webhook_outbox_by_age (webhook, at, number),
    FOREIGN KEY (service) REFERENCES services (id) ON DELETE CASCADE
) ENGINE InnoDB ROW_FORMAT DYNAMIC COLLATE utf8mb4_nopad_bin;
