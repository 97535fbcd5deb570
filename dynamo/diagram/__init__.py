"""Stocks, flows and links, laid out and drawn."""
