site_name: extremal_fast
theme:
  font: false
  features: [navigation.sections, content.code.copy]
exclude_docs: "*.py"
extra_css: [site.css]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            # The data's options are shared, and described once.
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            inherited_members: true
            filters: public
            extensions: [docs/reference/tidying.py]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_labels: false
            show_bases: false
            show_root_toc_entry: false
            show_source: false
markdown_extensions:
  # This turns the formulas into MathML, so that a browser needs no script for them.
  - l2m4m:LaTeX2MathMLExtension
  - pymdownx.highlight
  - pymdownx.superfences
nav:
  - index.md
  - Start:
      - Tutorial: tutorial.md
      - Is it changing?: guide-change.md
      - A map: guide-map.md
      - Financial losses: guide-losses.md
      - Your own estimator: guide-own-estimator.md
      - As a backend: guide-backend.md
      - from-r.md
  - Manual:
      - estimators.md
      - automatic.md
      - intervals.md
      - clusters.md
      - return-levels.md
      - seasons.md
      - dynamics.md
      - command-line.md
      - studies.md
      - theory.md
  - Reference:
      - By task: reference/index.md
      - reference/estimators.md
      - reference/clusters.md
      - reference/levels.md
      - reference/climate.md
      - reference/data.md
      - ef.point: reference/point.md
      - ef.kernels: reference/kernels.md
      - ef.processes: reference/processes.md
      - ef.theory: reference/theory.md
      - ef.study: reference/study.md
      - ef.extend: reference/extend.md
      - formulas.md
      - file-formats.md
      - bibliography.md
  - The project:
      - benchmarks.md
      - limits.md
      - upgrading.md
      - architecture.md
