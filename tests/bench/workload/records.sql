-- Builds @count rows of about 1 KiB in memory, visits a quarter at random, and checks them all.
CREATE TABLE records(id INTEGER PRIMARY KEY, visits INTEGER, text TEXT);
CREATE TABLE verdict(right_data CHECK (right_data IS 1));

WITH RECURSIVE ids(id) AS (SELECT 0 UNION ALL SELECT id + 1 FROM ids LIMIT @count)
INSERT INTO records SELECT id, 0, printf('%0900d', id) FROM ids;

CREATE VIEW visit(id) AS SELECT NULL;
CREATE TRIGGER visiting INSTEAD OF INSERT ON visit
BEGIN UPDATE records SET visits = visits + 1 WHERE id = new.id; END;

WITH RECURSIVE seeds(seed) AS (
    SELECT 1 UNION ALL SELECT seed * 48271 % 2147483647 FROM seeds LIMIT @count / 4)
INSERT INTO visit SELECT seed % @count FROM seeds;

INSERT INTO verdict
SELECT sum(text = printf('%0900d', id)) = @count AND sum(visits) = @count / 4 FROM records;
