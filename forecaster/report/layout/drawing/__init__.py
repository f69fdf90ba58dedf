"""Draw chart descriptions with matplotlib, which only this package imports.

matplotlib takes about half a second to import, so import this package only where a figure is
about to be drawn.
"""
