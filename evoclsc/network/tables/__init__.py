"""A network as tables: the sheets of a workbook, or the files of a CSV folder."""
