#pragma once

/// The result format. docs/results.md describes it; a change needs a new version and a migration.
namespace bec::results::schema {

inline constexpr int application_id = 0x42454331;  // "BEC1"
inline constexpr int version = 1;

inline constexpr const char* tables = R"(
CREATE TABLE campaign(header TEXT NOT NULL, elf BLOB NOT NULL);
CREATE TABLE registers(number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, width INTEGER NOT NULL);
CREATE TABLE instructions(address INTEGER PRIMARY KEY, function TEXT, executions INTEGER NOT NULL);
CREATE TABLE segments(number INTEGER PRIMARY KEY, runs INTEGER NOT NULL);
CREATE TABLE steps(step INTEGER PRIMARY KEY, address INTEGER NOT NULL);
CREATE TABLE intervals(
  register INTEGER NOT NULL, last INTEGER NOT NULL, first INTEGER NOT NULL,
  benign INTEGER NOT NULL, sdc INTEGER NOT NULL, trap INTEGER NOT NULL, hang INTEGER NOT NULL,
  detected INTEGER NOT NULL,
  PRIMARY KEY(register, last)) WITHOUT ROWID;
CREATE TABLE bits(bit INTEGER PRIMARY KEY);
INSERT INTO bits WITH RECURSIVE up(bit) AS (SELECT 0 UNION ALL SELECT bit + 1 FROM up WHERE bit < 63) SELECT bit FROM up;

CREATE VIEW faults AS
SELECT step, address, name AS register, bit,
       CASE WHEN benign >> bit & 1 THEN 'benign' WHEN sdc >> bit & 1 THEN 'sdc'
            WHEN trap >> bit & 1 THEN 'trap' WHEN hang >> bit & 1 THEN 'hang' ELSE 'detected' END AS outcome
FROM steps CROSS JOIN registers CROSS JOIN intervals CROSS JOIN bits
WHERE intervals.register = number
  AND last = (SELECT min(last) FROM intervals WHERE register = number AND last >= step) AND first <= step
  AND bit < width AND (benign | sdc | trap | hang | detected) >> bit & 1;
)";

}  // namespace bec::results::schema
