"""The pages, words and workbook of ratings and calibrations."""
