"""Tables as people save them: CSV, tab-separated text and Excel workbooks."""

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".rdb", ".dat", ".zrx", ".zrxp")
