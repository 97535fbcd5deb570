"""What every page of HTML shares. Whatever comes from a user's file goes through `text`."""

from html import escape

from dynamo.ir.diagnostics import printable

# No script runs and nothing is fetched, whatever a user's file might hold.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def text(raw: str) -> str:
    return escape(printable(raw))


def page(title: str, *, style: str, body: str) -> str:
    """One self-contained page. The title is plain text, `style` is CSS, and `body` is HTML."""
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{text(title)}</title>
<style>
{style}</style>
{body}
</html>
"""
