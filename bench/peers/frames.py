"""Time one query on its way into a pandas DataFrame.

Usage: frames.py WAY URL QUERY. It prints the seconds, the number of rows and the sum of the column force, as JSON.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode, urlsplit
from urllib.request import urlopen

import pandas as pd
from influxdb import InfluxDBClient
from influxdb_client_3 import InfluxDBClient3


def through_flight(url: str, query: str) -> Any:
    """Use InfluxDB 3's client."""
    client: Any = InfluxDBClient3
    return client(host=url, database="gait", token="none").query(query, language="influxql", mode="pandas")


def through_client(url: str, query: str) -> Any:
    """Use InfluxDB 1's client. Its DataFrameClient cannot parse times of which only some have a fraction."""
    address = urlsplit(url)
    client = InfluxDBClient(address.hostname, address.port, database="gait", headers={"Accept": "application/json"})
    frame = pd.DataFrame(client.query(query, epoch="ns").get_points())
    return frame.assign(time=pd.to_datetime(frame["time"]))


def through_json(url: str, query: str) -> Any:
    """Take the shortest way through JSON: no client, and times as numbers."""
    with urlopen(f"{url}/query?{urlencode({'q': query, 'epoch': 'ns'})}") as reply:
        series = json.load(reply)["results"][0]["series"][0]
    frame = pd.DataFrame(series["values"], columns=series["columns"])
    return frame.assign(time=pd.to_datetime(frame["time"]))


WAYS: dict[str, Callable[[str, str], Any]] = {"flight": through_flight, "client": through_client, "json": through_json}

if __name__ == "__main__":
    WAYS[sys.argv[1]](sys.argv[2], sys.argv[3] + " LIMIT 1")  # for the imports that the libraries put off
    began = time.perf_counter()
    result = WAYS[sys.argv[1]](sys.argv[2], sys.argv[3])
    json.dump({"seconds": time.perf_counter() - began, "rows": len(result), "sum": result["force"].sum()}, sys.stdout)
