"""A row with too many columns is found wherever it is in the file."""

import pytest

from limits.errors import UserError
from storage.tabular import open_sheet


@pytest.mark.parametrize("rows_above", [200, 241, 283])
@pytest.mark.parametrize("ending", ["", "\n100,1\n"])
def test_the_shortest_row_of_1001_columns_is_refused(rows_above, ending):
    text = "100,1\n" * rows_above + "," * 1000 + "1" + ending
    with pytest.raises(UserError, match=f"line {rows_above + 1}: the row has 1,001 columns"):
        open_sheet("scan.csv", text.encode())
