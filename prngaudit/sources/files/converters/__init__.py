"""What is made of a table's cells: numbers, or samples such as labels and hands."""
