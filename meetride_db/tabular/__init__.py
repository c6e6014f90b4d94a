"""The one reader of tables, in whatever form people keep them."""
