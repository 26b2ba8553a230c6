"""Results as text, spreadsheets and reports, and the way back from a saved one."""
