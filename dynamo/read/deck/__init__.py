"""From a DYNAMO deck to the IR. `deck.py` is the way in, and `compiler.py` takes one model through its stages.

lines -> `cards` -> `segments`, one for each run -> `parser` -> `declarations` -> `expansion` and `calls`
-> `resolving` -> `read/linking.py`. A later run changes numbers (`reruns`) or is compiled afresh (`editing`).
"""
