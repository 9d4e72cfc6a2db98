# `make docs` copies the pages into build/pages, laid out as in the repository, so that the same links work in both.
site_name: nptcore
docs_dir: ../build/pages
site_dir: ../build/manual
use_directory_urls: false # so that it opens from a file
strict: true
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
markdown_extensions: [tables, pymdownx.superfences]
plugins:
  - mkdocstrings:
      handlers:
        python:
          paths: [../src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - nptcore: README.md
  - Tutorial: docs/tutorial.md
  - Your data: [docs/your-own-cohort.md, docs/time-series.md, docs/oximetry.md, docs/shhs.md]
  - The answers: [docs/questions.md, docs/outcomes.md, docs/validation.md, docs/method.md, docs/limits.md, docs/paper.md]
  - Reference: [docs/glossary.md, docs/config.md, docs/keys.md, docs/outputs.md, docs/library.md, docs/signatures.md, docs/api.md, docs/running.md, docs/performance.md]
  - CHANGELOG.md
  - CONTRIBUTING.md
