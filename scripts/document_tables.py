"""Print docs/tables.md from the declared schemas."""

import pyarrow as pa

from pipefit.schemas.catalog import SNAPSHOT_TABLES
from pipefit.schemas.provenance import READINGS
from pipefit.schemas.runs import RUNS

HEAD = """\
# Tables

Made from the declared schemas by `python scripts/document_tables.py > docs/tables.md`.
[The database](database.md) says where the files lie."""


def type_name(kind: pa.DataType) -> str:
    if pa.types.is_map(kind):
        return f"map to {type_name(kind.item_type)}"
    if pa.types.is_list(kind):
        return f"list of {type_name(kind.value_type)}"
    if pa.types.is_struct(kind):
        return f"({', '.join(field.name for field in kind)})"
    return "time" if pa.types.is_timestamp(kind) else str(kind)


if __name__ == "__main__":
    print(HEAD)
    for table in (*SNAPSHOT_TABLES.values(), READINGS, RUNS):
        print(
            f"\n## `{table.name}`\n\n{table.meaning}\n\n| Column | Type | Meaning |\n|---|---|---|"
        )
        for column in table.columns:
            print(f"| `{column.name}` | {type_name(column.type)} | {column.meaning} |")
