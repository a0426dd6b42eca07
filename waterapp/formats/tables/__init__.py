"""Tables as people save them: CSV, tab-separated text and Excel workbooks."""
