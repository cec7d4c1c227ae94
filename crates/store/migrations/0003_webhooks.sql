-- Events that a webhook has not yet accepted, as tideline.v1.Event, and when each was stored.
CREATE TABLE webhook_outbox (
    service TEXT NOT NULL REFERENCES services (id) ON DELETE CASCADE,
    number  BIGINT NOT NULL,
    webhook TEXT NOT NULL,
    at      BIGINT NOT NULL,
    event   BYTEA NOT NULL,
    PRIMARY KEY (service, number)
);
CREATE INDEX webhook_outbox_by_age ON webhook_outbox (webhook, at, number);
