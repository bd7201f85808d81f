#pragma once

/// The result format. docs/results.md describes it; a change needs a new version and a migration.
namespace bec::results::schema {

inline constexpr int application_id = 0x42454331;  // "BEC1"
inline constexpr int version = 2;
/// Larger pages take fewer system calls. Files may have any size of page.
inline constexpr int page_size = 16384;

/// All of format 1. Every later file has these too, with the same columns. Format 1 had no `fields`, so its
/// registers had names of their own and its view `faults` went up to their widths, which suits its files.
inline constexpr const char* first_tables = R"(
CREATE TABLE campaign(header TEXT NOT NULL, elf BLOB NOT NULL);
CREATE TABLE registers(number INTEGER PRIMARY KEY, name TEXT NOT NULL, width INTEGER NOT NULL);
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
  AND bit < width + coalesce((SELECT lowest_bit FROM fields WHERE fields.register = number), 0)
  AND (benign | sdc | trap | hang | detected) >> bit & 1;
)";

/// What format 2 adds. Executing this on a file of format 1 is its migration.
inline constexpr const char* second_tables = R"(
CREATE TABLE files(number INTEGER PRIMARY KEY, path TEXT NOT NULL, base INTEGER, contents BLOB);
CREATE TABLE fields(register INTEGER PRIMARY KEY, lowest_bit INTEGER NOT NULL);
CREATE TABLE endings(number INTEGER PRIMARY KEY, name TEXT NOT NULL, is_usual INTEGER NOT NULL, usual_before INTEGER);
CREATE TABLE other_endings(
  register INTEGER NOT NULL, last INTEGER NOT NULL, ending INTEGER NOT NULL, bits INTEGER NOT NULL,
  PRIMARY KEY(register, last, ending)) WITHOUT ROWID;

CREATE VIEW fault_endings AS
SELECT faults.*, CASE WHEN outcome IN ('benign', 'sdc') THEN coalesce(
  (SELECT endings.name FROM other_endings JOIN endings ON endings.number = ending
   WHERE other_endings.register = registers.number AND bits >> bit & 1
     AND last = (SELECT min(last) FROM intervals WHERE register = registers.number AND last >= step)),
  (SELECT name FROM endings WHERE step < usual_before),
  (SELECT name FROM endings WHERE is_usual)) END AS ending
FROM faults CROSS JOIN registers LEFT JOIN fields ON fields.register = registers.number
WHERE registers.name = faults.register AND bit - coalesce(lowest_bit, 0) BETWEEN 0 AND width - 1;
)";

/// Further tables of a campaign on memory. A location is then a byte, and its number is its address. In a
/// whole campaign, a fault in `memory_ranges` that no interval covers is benign, so untouched memory has no
/// rows.
inline constexpr const char* memory_tables = R"(
CREATE TABLE memory_ranges(address INTEGER PRIMARY KEY, size INTEGER NOT NULL);

CREATE VIEW memory_faults AS
SELECT step, address, register AS location, bit,
       CASE WHEN sdc >> bit & 1 THEN 'sdc' WHEN trap >> bit & 1 THEN 'trap' WHEN hang >> bit & 1 THEN 'hang'
            WHEN detected >> bit & 1 THEN 'detected' ELSE 'benign' END AS outcome
FROM intervals CROSS JOIN steps CROSS JOIN bits
WHERE step BETWEEN first AND last AND bit < 8 AND (benign | sdc | trap | hang | detected) >> bit & 1;
)";

/// Further tables of a campaign on pairs, whose `intervals` is empty. pairs.h explains their rows.
inline constexpr const char* pair_tables = R"(
CREATE TABLE outcomes(number INTEGER PRIMARY KEY, name TEXT NOT NULL);
INSERT INTO outcomes VALUES (0, 'benign'), (1, 'sdc'), (2, 'trap'), (3, 'hang'), (4, 'detected');
CREATE TABLE first_faults(
  run INTEGER NOT NULL, step INTEGER NOT NULL, register INTEGER NOT NULL, bit INTEGER NOT NULL,
  outcome INTEGER NOT NULL, ending INTEGER NOT NULL,
  benign INTEGER NOT NULL, sdc INTEGER NOT NULL, trap INTEGER NOT NULL, hang INTEGER NOT NULL,
  detected INTEGER NOT NULL);
CREATE TABLE faulty_runs(run INTEGER PRIMARY KEY, end_step INTEGER NOT NULL, joins INTEGER);
CREATE TABLE second_faults(
  run INTEGER NOT NULL, register INTEGER NOT NULL, last INTEGER NOT NULL, outcome INTEGER NOT NULL,
  ending INTEGER NOT NULL, first INTEGER NOT NULL, bits INTEGER NOT NULL,
  PRIMARY KEY(run, register, last, outcome, ending)) WITHOUT ROWID;
CREATE TABLE joint_failures(
  run INTEGER NOT NULL, step INTEGER NOT NULL, address INTEGER NOT NULL, register INTEGER NOT NULL,
  bits INTEGER NOT NULL, outcome INTEGER NOT NULL, ending INTEGER NOT NULL);
CREATE TABLE pair_counts(
  outcome INTEGER NOT NULL, ending INTEGER NOT NULL, pairs INTEGER NOT NULL, PRIMARY KEY(outcome, ending));
CREATE TABLE pair_draws(draws INTEGER NOT NULL);

CREATE VIEW pairs AS
WITH RECURSIVE paths(step, register, bit, run, since) AS (
  SELECT step, register, bit, run, step + 1 FROM first_faults
  UNION ALL
  SELECT step, register, bit, joins, max(since, end_step) FROM paths JOIN faulty_runs USING (run)
  WHERE joins IS NOT NULL)
SELECT step AS first_step, paths.register AS first_register, paths.bit AS first_bit,
       max(first, since) AS second_from, last AS second_to, second_faults.register AS second_register,
       bits.bit AS second_bit, outcomes.name AS outcome,
       CASE WHEN outcome <= 1 THEN (SELECT name FROM endings WHERE number = ending) END AS ending
FROM paths CROSS JOIN second_faults USING (run) CROSS JOIN bits JOIN outcomes ON outcomes.number = outcome
WHERE last >= since AND second_faults.bits >> bits.bit & 1;
)";

}  // namespace bec::results::schema
