"""One file for each built-in family. The catalogue finds the ``FAMILY`` of every file here."""
