"""Models written out: XMILE, Python, Graphviz and the Documentor's pages."""
