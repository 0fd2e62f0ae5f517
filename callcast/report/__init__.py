"""Self-contained HTML pages: frames in, text out.

A page is built of `blocks`, which one template draws. `night`, `backtest` and `replay` choose them.
"""
