"""CSV, TSV and XLSX, as people and spreadsheets save them."""
