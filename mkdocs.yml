site_name: mecenum-adapters
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: "/hooks.py\n__pycache__"
hooks: [docs/hooks.py]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences, { toc: { permalink: true } }]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_"]

nav:
  - Start: index.md
  - What the data say: [estimating.md]
  - What a graph says:
      - concepts.md
      - effects.md
      - methods.md
      - hidden-causes.md
      - time-series.md
      - invalid-graphs.md
  - Input: [libraries.md, files.md]
  - Evidence: [coverage.md, performance.md]
  - Glossary: glossary.md
  - Reference: [api.md, limits.md, upgrading.md, architecture.md]
