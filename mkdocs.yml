site_name: Yard Env
site_description: Gymnasium environments for the cranes of a container yard
strict: true
use_directory_urls: false
exclude_docs: "*.json"
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

extra_css: [reference/site.css]
hooks: [scripts/manual.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., baselines, agents, scripts]
          options:
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true, toc_depth: 3}

nav:
  - Start:
      - Install and train: index.md
      - What to use: start.md
  - Guides:
      - transfers.md
      - environment.md
      - levels.md
      - dispatch.md
      - training.md
      - agents.md
      - libraries.md
      - study.md
      - benchmarks.md
      - suite.md
      - pictures.md
      - terminal.md
      - quay.md
      - breakdowns.md
      - kinds.md
      - solvers.md
      - extending.md
  - Reference:
      - reference/glossary.md
      - reference/policies.md
      - reference/recipes.md
      - reference/commands.md
      - reference/python.md
      - reference/scenario.md
      - reference/spaces.md
      - reference/files.md
      - CHANGELOG.md
  - Background:
      - results.md
      - model.md
      - paper.md
      - speed.md
      - architecture.md
      - CONTRIBUTING.md
