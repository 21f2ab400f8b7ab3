"""Tables with a row for each region: delimited text, spreadsheets and lists of records."""
