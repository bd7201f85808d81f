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

/// Further tables of a campaign on memory. A location is then an aligned word of 8 bytes, and its number is
/// its address / 8. A fault in `memory_ranges` that no interval covers is benign, so untouched memory has no
/// rows.
inline constexpr const char* memory_tables = R"(
CREATE TABLE memory_ranges(address INTEGER PRIMARY KEY, size INTEGER NOT NULL, name TEXT);

CREATE VIEW memory_faults AS
SELECT step, steps.address, 8 * register + bit / 8 AS location, bit % 8 AS bit,
       CASE WHEN sdc >> bit & 1 THEN 'sdc' WHEN trap >> bit & 1 THEN 'trap' WHEN hang >> bit & 1 THEN 'hang'
            WHEN detected >> bit & 1 THEN 'detected' ELSE 'benign' END AS outcome
FROM intervals CROSS JOIN steps CROSS JOIN bits
WHERE step BETWEEN first AND last AND (benign | sdc | trap | hang | detected) >> bit & 1;
)";

/// Further tables of a campaign on pairs, in which `intervals` has the outcomes of the first faults alone.
/// Each first fault leads to a faulty run, whose steps are where the second one strikes. A run owns the
/// second faults before `end_step`; from there on it is in the state of the run `joins` at step `end_step` +
/// `shift`, and shares that one's. Run 0 is the fault-free run, whose second faults are `intervals`.
inline constexpr const char* pair_tables = R"(
CREATE TABLE first_faults(
  register INTEGER NOT NULL, last INTEGER NOT NULL, first INTEGER NOT NULL, bits INTEGER NOT NULL,
  run INTEGER NOT NULL, PRIMARY KEY(register, last, run)) WITHOUT ROWID;
CREATE TABLE faulty_runs(
  run INTEGER PRIMARY KEY, end_step INTEGER NOT NULL, joins INTEGER, shift INTEGER NOT NULL);
CREATE TABLE second_faults(
  run INTEGER NOT NULL, register INTEGER NOT NULL, last INTEGER NOT NULL, first INTEGER NOT NULL,
  outcome TEXT NOT NULL, ending INTEGER, bits INTEGER NOT NULL);
CREATE INDEX second_faults_by_run ON second_faults(run, register, last);
)";

}  // namespace bec::results::schema
