"""What is asked: the case, the choices made on it, and the assessment's own results. No solving."""
