-- A table on a file, an index, a transaction that is rolled back, and a join.
CREATE TABLE orders(id INTEGER PRIMARY KEY, customer INTEGER, note TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
INSERT INTO orders SELECT i, i * 7919 % 211, printf('%0100d', i * i) FROM n;
CREATE INDEX by_customer ON orders(customer);
BEGIN;
DELETE FROM orders WHERE customer < 100;
ROLLBACK;
SELECT count(*), sum(a.id * b.customer) FROM orders a JOIN orders b ON b.id = a.customer;
SELECT customer, count(*), ltrim(max(note), '0') FROM orders GROUP BY 1 ORDER BY 3 LIMIT 3;
PRAGMA integrity_check;
