"""Users' tables, in text files and workbooks."""
