# The quick checks of .ci/run. They use the tools of the active environment, so that their
# versions are the ones that pyproject.toml asks for. CONTRIBUTING.md has the set-up.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        types: [python]
        pass_filenames: false
      - id: import-layers
        name: imports point one way
        entry: lint-imports
        language: system
        types: [python]
        pass_filenames: false
