"""What the cells of a spreadsheet mean: where the header is, and which text is a number."""
