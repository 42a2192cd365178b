"""CSV and other tables, as people save them."""
