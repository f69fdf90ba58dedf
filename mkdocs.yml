site_name: Forecaster
site_description: Catch advice from Stock Synthesis models that keeps each sector's share
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences

nav:
  - index.md
  - Tutorials:
      - tutorial.md
      - gulf-example.md
      - pacific-example.md
  - How-to guides:
      - councils.md
      - interim-catches.md
      - decisions.md
      - explorer.md
      - risk.md
      - decision-tables.md
      - rebuilding.md
      - yield.md
      - r.md
      - from-sefsc.md
      - from-grym.md
  - Reference:
      - case-format.md
      - native-stocks.md
      - inputs.md
      - outputs.md
      - ss3.md
      - forecast-file.md
      - api.md
      - glossary.md
  - Method:
      - method.md
      - proportional-recruitment.md
      - validation.md
      - architecture.md
