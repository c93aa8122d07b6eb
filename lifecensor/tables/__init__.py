"""Reading people's files: from bytes to cells, to a table, to columns with roles."""
