"""Use a running `footfall serve` through InfluxDB's Python client and pyarrow, and print what comes back.

Usage: influx_client.py URL TOKEN. TestStockClients in cmd/footfall holds the expected output.
"""

import sys
from datetime import UTC, datetime
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

import pyarrow as pa
from influxdb import InfluxDBClient
from influxdb.exceptions import InfluxDBClientError

ARROW = "application/vnd.apache.arrow.stream"
SUBJECT = "O'Neil, 山"


def connect(url: str, token: str, accept: str) -> InfluxDBClient:
    """Return a client that asks for one format."""
    address = urlsplit(url)
    return InfluxDBClient(
        address.hostname, address.port, "anyone", token, "gait", gzip=True, headers={"Accept": accept}
    )


def use_client(url: str, token: str) -> None:
    """Write two samples, and query them in each way that the client has."""
    client = connect(url, token, "application/x-msgpack")
    client.create_database("gait")
    client.write_points(
        [
            {
                "measurement": "insole",
                "time": f"2025-01-06T09:00:00.0{i}0Z",
                "fields": {"p1": 1.0, "p2": 2.0, "p3": 3.0, "p4": 4.0, "p5": 500.0 * i},
            }
            for i in (1, 2)
        ],
        tags={"subject": SUBJECT, "recording": "r", "device": "fsr-5", "foot": "left"},
    )
    query = "SELECT force, subject FROM cop WHERE foot = 'left' AND subject = $who AND force < $most"
    print("msgpack", list(client.query(query, bind_params={"who": SUBJECT, "most": 600}).get_points()))
    chunks = connect(url, token, "application/json").query(
        "SELECT cop() FROM insole WHERE foot = 'left'", chunked=True, chunk_size=1
    )
    print("chunks", [len(list(chunk.get_points())) for chunk in chunks])
    print("databases", [database["name"] for database in client.get_list_database()])
    try:
        client.query("SELECT cop('lowpas=5') FROM insole")
    except InfluxDBClientError as error:
        print("refusal", "lowpass" in str(error))


def use_arrow(url: str, token: str) -> None:
    """Send three rows as an Arrow stream, and read their total force as one."""
    times = [datetime(2025, 1, 7, 9, 0, second, tzinfo=UTC) for second in range(3)]
    table = pa.table({"time": times} | {f"left_p{cell}": [10 * cell] * 3 for cell in range(1, 6)})
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as stream:
        stream.write_table(table, max_chunksize=2)
    headers = {"Authorization": f"Token {token}", "Content-Type": ARROW, "Accept": ARROW}
    names = {"subject": "s", "recording": "arrow", "device": "fsr-5"}
    body = sink.getvalue().to_pybytes()
    urlopen(Request(f"{url}/write?{urlencode(names)}", body, headers), timeout=60).close()
    query = {"q": "SELECT count(force), sum(force) FROM cop WHERE recording = 'arrow' AND foot = 'left'", "epoch": "s"}
    with urlopen(Request(f"{url}/query?{urlencode(query)}", headers=headers), timeout=60) as reply:
        print("arrow", pa.ipc.open_stream(reply.read()).read_all().to_pydict())


def delete_subject(url: str, token: str) -> None:
    """Delete the first subject's series, and count what is left of them."""
    client = connect(url, token, "application/x-msgpack")
    client.delete_series(tags={"subject": SUBJECT})
    print("after delete", len(list(client.query("SELECT * FROM cop WHERE recording = 'r'").get_points())))


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    for use in (use_client, use_arrow, delete_subject):
        use(sys.argv[1], sys.argv[2])
