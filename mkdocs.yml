site_name: dnacodec
site_description: Store files in DNA within a synthesis cycle budget, and get them back from noisy reads

# The site can be read offline, straight from its folder: links name files, and the theme loads nothing from elsewhere.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]

# With --strict, each of these warnings fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins/tenengolts]
          options:
            docstring_style: numpy
            # mkdocstrings cannot see the constructors that attrs writes. tests/test_docstrings.py checks the parameters.
            docstring_options:
              warn_unknown_params: false
            docstring_section_style: list
            # A page lists the names in its module's __all__, so a new export needs no change here.
            filters: public
            inherited_members: true
            show_if_no_docstring: true
            show_labels: false
            show_root_toc_entry: false
            show_source: false

nav:
  - Home: index.md
  - For the lab:
      - Walkthrough: walkthrough.md
      - Commands: usage.md
      - Planning an order: planning.md
      - A vendor's prices: prices.md
      - Folders and compression: packing.md
      - Configuration: configuration.md
      - Folding: folding.md
      - Primers: primers.md
      - Many files in one tube: archives.md
      - Input files: files.md
      - Decoding reads: reads.md
      - The run report: report.md
      - A lost recipe: lost-recipe.md
      - Cores and clusters: scaling.md
  - For the researcher:
      - Write a plugin: tutorial.md
      - The codes: codes.md
      - Experiments: experiments.md
      - Channels: channels.md
      - Benchmarks: benchmarks.md
      - dt4dds-benchmark: dt4dds.md
      - Hooks:
          - Overview: hooks/README.md
          - Constraints: hooks/constraint.md
          - Indel encoders: hooks/indel.md
          - Decoders that do more: hooks/soft-decoding.md
          - Rules: hooks/rule.md
          - Schemes: hooks/scheme.md
          - Erasure codes: hooks/erasure.md
          - Screens: hooks/screen.md
          - Consensus: hooks/consensus.md
          - Channels: hooks/channel.md
  - For the maintainer:
      - Architecture: architecture.md
      - Pool format: format.md
  - Reference:
      - Glossary: glossary.md
      - dnacodec_core: api/core.md
      - dnacodec_core.plugin: api/plugin.md
      - dnacodec_core.testing: api/testing.md
      - dnacodec_tenengolts: api/tenengolts.md
