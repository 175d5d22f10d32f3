"""A text file, workbook or DataFrame as a table of named columns, and its numbers and times."""
