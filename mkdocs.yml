site_name: sfea
site_description: Stochastic finite element analysis of unreinforced masonry shear walls
site_dir: build/site
use_directory_urls: false
hooks: [.ci/site_hooks.py]
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
not_in_nav: /files/
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            show_root_heading: true
            show_source: false
nav:
  - Overview: index.md
  - Tutorials:
      - first-study.md
      - facades.md
      - as-built.md
      - seismic.md
      - out-of-plane.md
      - buildings.md
      - time-histories.md
      - reliability.md
      - many-walls.md
      - own-data.md
      - campaigns.md
      - gallery.md
  - Reference:
      - survey.md
      - study-file.md
      - building-file.md
      - site-file.md
      - result-files.md
      - python-api.md
      - api/sfea.md
      - api/sfea.seismic.md
      - api/sfea.closed_form.md
  - Theory:
      - model.md
      - solver.md
      - closed-forms.md
      - glossary.md
  - Evidence:
      - validation.md
      - performance.md
