"""Users' files of every kind: reading text, tables, TOML, JSON, XML and GeoJSON, and writing results."""
