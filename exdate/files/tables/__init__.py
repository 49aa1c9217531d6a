"""CSV, TSV and workbooks, as people and spreadsheets save them."""
