"""Asked against achieved, and the replay of the assessment, measured apart from the solver."""
