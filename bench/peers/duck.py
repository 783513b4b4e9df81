"""Footfall's cohort queries in DuckDB, on Parquet files that DuckDB wrote itself.

usage: duck.py FOLDER rewrite             turn each NAME.export in the folder into NAME.parquet
       duck.py FOLDER cohort|cop|measures answer once to warm up, then three times

It prints the median seconds, and the answer's numbers by row and column.
"""

import json
import statistics
import sys
import time
from pathlib import Path

import duckdb

COHORT = """
WITH people AS (
    SELECT cohort, median(stride_time) AS stride_time, median(cadence) AS cadence,
        100 * median(stance_time) / median(stride_time) AS stance_percent,
        100 * median(double_support_time) / median(stride_time) AS double_support_percent
    FROM strides WHERE steady = 1 GROUP BY cohort, subject)
SELECT cohort AS row, count(stride_time) AS people, avg(COLUMNS(* EXCLUDE cohort)),
    stddev(COLUMNS('(.*(?:time|cadence|percent))')) AS '\\1_sd'
FROM people GROUP BY cohort
"""

# Fractions of the foot, which is 0.152 of the height long and 0.055 wide (Park et al. 2021).
COP = """
SELECT recording || ' ' || foot AS row,
    0.152 * any_value(coalesce(height, 1.7)) * avg(forward / force) AS ap,
    0.055 * any_value(coalesce(height, 1.7)) * if(foot = 'left', -1, 1) * avg(outward / force) AS ml
FROM (
    SELECT subject, recording, foot, p1 + p2 + p3 + p4 + p5 + p6 + p7 + p8 AS force,
        0.1 * p1 + 0.3 * (p2 + p3) + 0.5 * (p4 + p5) + 0.7 * (p6 + p7) + 0.9 * p8 AS forward,
        0.25 * (p2 - p3 + p4 - p5 + p6 - p7) AS outward
    FROM insole) LEFT JOIN heights USING (subject)
WHERE force >= 25 GROUP BY recording, foot
"""

MEDIANS = (
    "stride_time cadence step_time stance_time swing_time double_support_time "
    "peak_force impulse loading_rate cop_length cop_width"
)
VARYING = ["stride_time", "swing_time", "stance_time", "step_time"]
REGIONS = ["heel", "midfoot", "medial_forefoot", "lateral_forefoot", "toes"]
DAILY = {
    "steps_per_day": "steps",
    "bouts_per_day": "bouts",
    **{f"{column}_minutes": f"{column} / 60" for column in ["walking", "standing", "worn", "recorded"]},
}


def listed(template: str, names: list[str]) -> str:
    return ", ".join(template.replace("#", name) for name in names)


def measures() -> str:
    """The numbers of `footfall measures --min-wear 1h`, for recordings that do not overlap, without their counts."""
    in_range = "FILTER (in_range IS DISTINCT FROM 0)"
    unless_trained = "FILTER (in_range IS DISTINCT FROM 0 OR NOT contains(model, '@'))"
    kept = "FILTER (abs(# - mid_#) <= 3 * 1.4826 * mad_#)"
    parts = {
        "plain": f"""SELECT subject, {listed("median(#) AS #", MEDIANS.split())},
            {listed(f"median(#) {in_range} AS #", ["speed", "stride_length"])},
            {listed("100 * median(#_time) / median(stride_time) AS #_percent", ["stance", "swing", "double_support"])}
            FROM strides WHERE steady = 1 GROUP BY subject""",
        "varying": f"""SELECT subject, {listed("avg(#) AS #_cv", VARYING)} FROM (
            SELECT subject, {listed(f"100 * stddev(#) {kept} / avg(#) {kept} AS #", VARYING)}
            FROM strides JOIN (
                SELECT subject, recording, foot, {listed("median(#) AS mid_#, mad(#) AS mad_#", VARYING)}
                FROM strides WHERE steady = 1 GROUP BY ALL) USING (subject, recording, foot)
            WHERE steady = 1 GROUP BY subject, recording, foot) GROUP BY subject""",
        "sides": f"""SELECT subject, {listed("200 * (max(#) - min(#)) / sum(#) AS #_asymmetry", ["swing", "stance", "step"])}
            FROM (SELECT subject, {listed("median(#_time) AS #", ["swing", "stance", "step"])}
                FROM strides WHERE steady = 1 GROUP BY subject, foot) GROUP BY subject""",
        "steadiness": "SELECT subject, 100 * avg(steady) AS steady_percent FROM strides WHERE kind = 'walk' GROUP BY subject",
        "cycles": f"""SELECT subject, {listed(f"median(#) {unless_trained} AS cg_#", ["ml_range", "vertical_range"])}
            FROM cg_cycles WHERE steady = 1 GROUP BY subject""",
        "peaks": f"""SELECT subject,
            {listed(f"100 * median(#) {in_range} / 9.80665 / any_value(mass) AS #_percent", ["braking", "propulsion"])},
            100 * median(peak_vertical) {unless_trained} / 9.80665 / any_value(mass) AS peak_vertical_percent
            FROM grf_peaks JOIN masses USING (subject) WHERE steady = 1 GROUP BY subject""",
        "walks": """SELECT subject, median(bout_time) AS bout_time, max(bout_time) AS longest_bout_time
            FROM bouts GROUP BY subject""",
        "pressures": f"""SELECT subject,
            {listed("median(#) FILTER (region = 'whole') AS #", ["peak_pressure", "pressure_time", "contact_area"])},
            {listed("median(peak_pressure) FILTER (region = '#') AS #_peak_pressure", REGIONS)}
            FROM regions WHERE steady = 1 GROUP BY subject""",
        "high": """SELECT subject, avg(high) AS high_pressure_steps_per_day FROM (
            SELECT subject, count_if(peak_pressure > 200000) AS high FROM regions
            WHERE region = 'whole' AND peak_pressure IS NOT NULL GROUP BY subject, epoch_ns(time) // 86400000000000)
            GROUP BY subject""",
        "days": f"""SELECT subject, {listed("avg(#) AS #", list(DAILY))} FROM (
            SELECT subject, {", ".join(f"sum({value}) AS {name}" for name, value in DAILY.items())}
            FROM activity GROUP BY subject, epoch_ns(time) // 86400000000000 HAVING sum(worn) >= 3600) GROUP BY subject""",
    }
    first, *rest = (f"({query})" for query in parts.values())
    joins = " ".join(f"LEFT JOIN {part} USING (subject)" for part in rest)
    return f"SELECT subject AS row, * EXCLUDE subject FROM {first} {joins}"


def main() -> None:
    folder, work = Path(sys.argv[1]), sys.argv[2]
    database = duckdb.connect()
    if work == "rewrite":
        for export in folder.glob("*.export"):
            database.read_parquet(str(export)).write_parquet(str(export.with_suffix(".parquet")))
            export.unlink()
        print("{}")
        return
    for file in folder.glob("*.parquet"):
        database.read_parquet(str(file)).create_view(file.stem)
    query = {"cohort": COHORT, "cop": COP, "measures": measures()}[work]
    times = []
    for _ in range(4):
        began = time.perf_counter()
        rows = database.execute(query).fetchall()
        times.append(time.perf_counter() - began)
    columns = [column[0] for column in database.description]
    table = {row[0]: {name: v for name, v in zip(columns[1:], row[1:], strict=True) if v is not None} for row in rows}
    json.dump({"seconds": statistics.median(times[1:]), "table": table}, sys.stdout)


if __name__ == "__main__":
    main()
