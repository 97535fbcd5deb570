"""From files to the IR: decoding and linking, with a folder for each format."""
