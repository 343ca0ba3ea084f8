"""Reading and writing text, CSV and workbooks. Nothing here knows a network."""
