-- A store of format 1, with a row of every kind. Every later release must open it, so it never changes.
PRAGMA application_id = 1868656740;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE receipts (
    packet_id INTEGER PRIMARY KEY,
    digest INTEGER NOT NULL
) STRICT;
INSERT INTO "receipts" VALUES(1,4652071847666317453);
INSERT INTO "receipts" VALUES(2,8293494147278471029);
INSERT INTO "receipts" VALUES(3,-3871011487267670105);
INSERT INTO "receipts" VALUES(4,-5725745757188845610);
INSERT INTO "receipts" VALUES(5,-3782887231261239376);
INSERT INTO "receipts" VALUES(6,-8265001475290631561);
INSERT INTO "receipts" VALUES(7,2617497794059325354);
INSERT INTO "receipts" VALUES(8,7329530086234141867);
INSERT INTO "receipts" VALUES(9,-2938364840465657952);
INSERT INTO "receipts" VALUES(10,-5056209409205481662);
INSERT INTO "receipts" VALUES(11,2207031092609370483);
CREATE TABLE requests (
    scene TEXT NOT NULL,
    stream TEXT NOT NULL,
    source TEXT NOT NULL,
    id TEXT NOT NULL,
    record TEXT NOT NULL, -- JSON: {"live": ...} or {"ended": ...}
    PRIMARY KEY (scene, stream, source, id)
) STRICT;
INSERT INTO "requests" VALUES('bay','threats','radar','gone','{"ended":{"number":0,"time":"2025-03-20T00:00:00Z"}}');
INSERT INTO "requests" VALUES('bay','threats','radar','skiff','{"live":{"submission":{"key":{"stream":"threats","source":"radar","id":"skiff"},"parts":[{"x":100.0,"y":0.0,"width":2.0,"height":2.0,"value":0.001}],"velocity":[0.0001,0.0],"ttl":{"secs":36000,"nanos":0},"save":false},"expires":"2025-03-20T10:00:01.887433588Z","observed":"2025-03-20T00:00:01.887433588Z","scheduled":true}}');
INSERT INTO "requests" VALUES('bay','imaging','','quay','{"live":{"submission":{"key":{"stream":"imaging","source":"","id":"quay"},"parts":[{"x":10.0,"y":0.0,"width":8.0,"height":3.0,"value":10.0}],"not_before":"2025-03-20T00:00:00Z","coverage":0.99,"save":true},"expires":"2025-03-21T00:00:01.888466055Z","observed":"2025-03-20T00:00:01.888466055Z","scheduled":true,"seen":{"pieces":[[0,{"x":14.0,"y":0.0,"width":4.0,"height":3.0}]],"pictures":[{"frame":{"camera":"c0","x":10.0,"y":0.0,"width":4.0,"height":3.0},"from":"2025-03-20T00:00:03.183077057Z","to":"2025-03-20T00:00:03.383077057Z","file":{"Ok":"/var/lib/oapd/pictures/quay.jpg"}}],"pictures_omitted":0}}}');
INSERT INTO "requests" VALUES('yard','threats','','van','{"live":{"submission":{"key":{"stream":"threats","source":"","id":"van"},"parts":[{"x":100.0,"y":300.0,"width":5.0,"height":5.0,"rate":2.0,"resolution":0.5}],"time":"2025-03-20T00:00:00Z","expires":"2025-03-21T00:00:00Z","save":false},"expires":"2025-03-21T00:00:00Z","observed":"2025-03-20T00:00:00Z","scheduled":true}}');
INSERT INTO "requests" VALUES('fleet','imaging','','floe','{"ended":{"number":1,"time":null}}');
INSERT INTO "requests" VALUES('fleet','imaging','','camp','{"live":{"submission":{"key":{"stream":"imaging","source":"","id":"camp"},"parts":[],"target":[{"square":{"centre":{"lat":80.0,"lon":20.0},"side":1000.0}},1.0,{"off_nadir":{"least":null,"most":null},"sun_elevation":{"least":null,"most":null}}],"save":false},"expires":"2025-03-21T00:00:03.642364474Z","observed":"2025-03-20T00:00:03.642364474Z","scheduled":false,"kept_until":"2025-03-20T03:35:13Z","history":{"since":1742428803.642364,"images":[]}}}');
INSERT INTO "requests" VALUES('fleet','imaging','','box','{"live":{"submission":{"key":{"stream":"imaging","source":"","id":"box"},"parts":[],"target":[{"rect":{"x":0.0,"y":-89.9,"width":1.0,"height":0.1}},1.0,{"off_nadir":{"least":null,"most":null},"sun_elevation":{"least":null,"most":null}}],"not_before":"2025-03-21T00:00:00Z","save":false},"expires":"2025-03-22T00:00:00Z","observed":"2025-03-20T00:00:03.693641104Z","scheduled":false,"history":{"since":1742428803.693641,"images":[]}}}');
INSERT INTO "requests" VALUES('fleet','imaging','','field','{"live":{"submission":{"key":{"stream":"imaging","source":"","id":"field"},"parts":[],"target":[{"polygons":[[[{"lat":79.9,"lon":19.0},{"lat":79.9,"lon":23.0},{"lat":80.1,"lon":23.0}]]]},2.0,{"off_nadir":{"least":null,"most":null},"sun_elevation":{"least":null,"most":null}}],"not_before":"2025-03-21T00:00:00Z","save":false},"expires":"2025-03-22T00:00:00Z","observed":"2025-03-20T00:00:03.693641104Z","scheduled":false,"history":{"since":1742428803.693641,"images":[{"command":"fleet-0-avocet-1","satellite":"avocet","time":1742349043.078,"footprint":{"centre":[1044153.42980432,380040.7677428185,6259542.961028974],"along":[0.6291586469951007,-0.7751471633245904,-0.0575001921834609],"width":20000.0,"height":20000.0}}]}}}');
CREATE TABLE scenes (
    scene TEXT PRIMARY KEY,
    saved TEXT NOT NULL,  -- RFC 3339
    state TEXT,           -- JSON: cameras and the last plan's frames, or satellites and their commands
    absent_since INTEGER  -- Unix seconds, once the configuration no longer has it
) STRICT;
INSERT INTO "scenes" VALUES('bay','2025-03-20T00:00:03.551492170+00:00','{"tower":{"plane":"panorama","sequence":5,"cameras":[{"id":"c0","frame":{"camera":"c0","x":14.0,"y":0.0,"width":4.0,"height":3.0},"pose":null,"offline":true,"held_until":null,"rests_until":null},{"id":"c1","frame":null,"pose":null,"offline":false,"held_until":"2025-03-20T10:00:01.882209007Z","rests_until":null}]}}',NULL);
INSERT INTO "scenes" VALUES('fleet','2025-03-20T00:00:03.731415172+00:00','{"orbit":{"sequence":4,"satellites":[{"id":"avocet","elements":{"norad":90001,"epoch":"2025-03-20T00:00:00Z","revolutions_per_day":14.58,"eccentricity":0.0001,"inclination":98.2,"right_ascension":335.0,"argument_of_perigee":0.0,"mean_anomaly":50.0,"drag":0.00002},"offline_since":null,"orders":[{"id":"fleet-4-avocet-1","plan":4,"issued":"2025-03-20T00:00:03.731177848Z","shot":{"time":1742435443.078,"exposure":0.0,"target":{"lat":80.00000000001455,"lon":19.999999965456222},"roll":11.322413027120495,"pitch":0.05723525542974933,"off_nadir":11.322555801479936,"sun_elevation":-7.067311420481739,"footprint":{"centre":[1044153.42980432,380040.7677428185,6259542.961028974],"along":[0.6291586469951007,-0.7751471633245904,-0.0575001921834609],"width":20000.0,"height":20000.0},"uplink":{"station":"north","span":{"start":1742429145.0,"end":1742429802.0}},"downlink":{"station":"north","span":{"start":1742440990.0,"end":1742441653.0}}},"requests":["camp"],"state":"issued","counts":{"packet":6,"activity":7}}],"withdrawals":[{"id":"fleet-3-avocet-1","time":1742435443.078,"counts":{"packet":4,"activity":3}},{"id":"fleet-2-avocet-1","time":1742459250.149,"counts":{"packet":5,"activity":1}}],"sequence_counts":{"7":8}}],"offline_stations":["south"]}}',NULL);
INSERT INTO "scenes" VALUES('yard','2025-03-20T00:00:01.890286254+00:00','{"tower":{"plane":{"ground":[3670106,656389,5157599]},"sequence":2,"cameras":[{"id":"mast","frame":{"camera":"mast","x":82.5,"y":287.5,"width":40.0,"height":30.0},"pose":[18.71858897867983,-5.365928333429298,8.679311364766091],"offline":false,"held_until":null,"rests_until":"2025-03-20T00:00:03.890204442Z"}]}}',NULL);
CREATE TABLE undelivered (
    number INTEGER PRIMARY KEY,
    scene TEXT NOT NULL,
    topic TEXT NOT NULL,
    payload BLOB
) STRICT;
INSERT INTO "undelivered" VALUES(90,'bay','oapd/bay/events',X'7B226964223A2270696572222C22737461747573223A22636F6D706C65746564227D');
INSERT INTO "undelivered" VALUES(91,'yard','oapd/yard/cameras/mast/command',NULL);
COMMIT;
