"""Stocks, flows and links: a `sketch` of the model, its `drawing` on a grid by `layout`, and that as `svg`."""
