"""Pages, tables and figures, whatever they are about."""
