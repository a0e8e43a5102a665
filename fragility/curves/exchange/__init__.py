"""Curves to and from the files of OpenQuake, pelicun and IN-CORE."""
