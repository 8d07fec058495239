-- Storage format 1. A later format adds a step that upgrades this one, and never edits it.
PRAGMA application_id = 1868656740; -- "oapd"
PRAGMA user_version = 1;

CREATE TABLE scenes (
    scene TEXT PRIMARY KEY,
    saved TEXT NOT NULL,  -- RFC 3339
    state TEXT,           -- JSON: cameras and the last plan's frames, or satellites and their commands
    absent_since INTEGER  -- Unix seconds, once the configuration no longer has it
) STRICT;

CREATE TABLE requests (
    scene TEXT NOT NULL,
    stream TEXT NOT NULL,
    source TEXT NOT NULL,
    id TEXT NOT NULL,
    record TEXT NOT NULL, -- JSON: {"live": ...} or {"ended": ...}
    PRIMARY KEY (scene, stream, source, id)
) STRICT;

-- The message last handled under each MQTT packet id, which tells a redelivery from news.
CREATE TABLE receipts (
    packet_id INTEGER PRIMARY KEY,
    digest INTEGER NOT NULL
) STRICT;

-- What the broker has not yet acknowledged. A command has no payload, as it is never sent from here.
CREATE TABLE undelivered (
    number INTEGER PRIMARY KEY,
    scene TEXT NOT NULL,
    topic TEXT NOT NULL,
    payload BLOB
) STRICT;
