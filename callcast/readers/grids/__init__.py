"""A saved file as rows of cells, whatever it was saved as."""
