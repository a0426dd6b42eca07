"""Reports: one content, written as a web page or as a workbook."""
