site_name: sfea
site_description: Stochastic finite element analysis of unreinforced masonry
site_dir: build/site
use_directory_urls: false
hooks: [.ci/site_hooks.py, .ci/site_equations.py]
extra_css: [site.css]
theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.indexes, navigation.sections, navigation.footer, content.code.copy, search.highlight]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
not_in_nav: /files/
markdown_extensions:
  - tables
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format { kwds: { mode: generic } }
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
  - Home: index.md
  - Tutorials:
      - tutorials/first-study.md
      - tutorials/paper.md
      - tutorials/house.md
      - tutorials/risk.md
  - How-to:
      - how-to/README.md
      - Set up:
          - how-to/install.md
          - how-to/upgrade.md
      - Describe and run:
          - how-to/survey.md
          - how-to/facade.md
          - how-to/as-built.md
          - how-to/own-mesh.md
          - how-to/many-walls.md
          - how-to/campaigns.md
          - how-to/pictures.md
      - Design values and tests:
          - how-to/design-values.md
          - how-to/model-error.md
          - how-to/measured-curves.md
          - how-to/calibrate.md
          - how-to/closed-forms.md
      - Earthquakes:
          - how-to/verdict.md
          - how-to/out-of-plane.md
          - how-to/building.md
          - how-to/fragility.md
          - how-to/time-histories.md
      - Python:
          - how-to/python.md
          - how-to/gallery.md
  - Theory:
      - theory/README.md
      - The wall:
          - theory/wall-model.md
          - theory/joint-law.md
          - theory/survey-rule.md
          - theory/response.md
          - theory/solver.md
          - theory/closed-forms.md
      - Reliability:
          - theory/model-error.md
          - theory/design-values.md
      - Earthquakes:
          - theory/verdict.md
          - theory/out-of-plane.md
          - theory/buildings.md
          - theory/fragility.md
          - theory/time-histories.md
      - Evidence:
          - theory/validation/overview.md
          - theory/validation/piers.md
          - theory/validation/paper.md
          - theory/validation/seismic.md
          - theory/validation/numerics.md
          - theory/performance.md
  - Reference:
      - reference/README.md
      - reference/commands.md
      - reference/glossary.md
      - reference/unchecked.md
      - Files:
          - reference/study-file.md
          - reference/building-file.md
          - reference/site-file.md
          - reference/tables.md
          - reference/result-files.md
          - reference/json.md
      - Python:
          - reference/python-api.md
          - api/sfea.md
          - api/sfea.seismic.md
          - api/sfea.closed_form.md
