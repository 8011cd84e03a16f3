"""The bytes that a table takes as Parquet with zstd -9: parquet.py FILE.

Prints nothing for a file that is not CSV, tab-separated or JSON lines.
"""

import io
import sys
from pathlib import Path

from pyarrow import Table, csv, json, parquet


def read(path: Path) -> Table | None:
    if path.suffix == ".csv":
        return csv.read_csv(path)
    if path.suffix == ".jsonl":
        return json.read_json(path)
    if path.suffix == ".tsv":
        # As Zeek writes it: comments in place of a header, and a dash for no value.
        lines = path.read_bytes().splitlines(keepends=True)
        return csv.read_csv(
            io.BytesIO(b"".join(line for line in lines if not line.startswith(b"#"))),
            csv.ReadOptions(autogenerate_column_names=True),
            csv.ParseOptions(delimiter="\t", quote_char=False),
            csv.ConvertOptions(null_values=["-"]),
        )
    return None


def main() -> None:
    table = read(Path(sys.argv[1]))
    if table is not None:
        stored = io.BytesIO()
        parquet.write_table(table, stored, compression="zstd", compression_level=9)
        print(len(stored.getvalue()))


if __name__ == "__main__":
    main()
