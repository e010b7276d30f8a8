"""The papers' tables, as printed. Private.

pytlak.csv         Table 1. F is a failure, and an empty cell is one that the table leaves empty.
li_yuan.csv        The appendix, with CUTEst's spelling of CRAGGLVY and SPARSQUR.
dai_kou_1.csv ...  Tables 1 to 3. A column is named for its method, or nls, and its n.
"""

from pathlib import Path

import pandas as pd


def read_published(name: str) -> pd.DataFrame:
    """Indexed by the first column. Each cell is a number, or the paper's mark."""
    table = pd.read_csv(Path(__file__).with_name(f"{name}.csv"), index_col=0, dtype=str, na_filter=False)
    values = [[_value(text) for text in row] for row in table.to_numpy()]
    return pd.DataFrame(values, index=table.index, columns=table.columns, dtype=object)


def _value(text: str) -> int | float | str:
    return int(text) if text.isdigit() else float(text) if text[:1].isdigit() else text
