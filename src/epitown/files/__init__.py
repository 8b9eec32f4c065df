"""Any table, map, date or download, and output folders. It knows no epidemiology."""
