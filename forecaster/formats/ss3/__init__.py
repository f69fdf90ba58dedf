"""Stock Synthesis (SS3) folders."""
