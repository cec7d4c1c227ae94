-- Who is signed in on the page. The id is a hash of the browser's secret, which alone opens the data.
CREATE TABLE sessions (
    id    TEXT PRIMARY KEY,
    until BIGINT NOT NULL,
    data  BYTEA NOT NULL
);
