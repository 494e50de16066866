"""Text as people and spreadsheets save it: encodings, numbers, dates and tables."""
