# For conda and Binder. A test holds this list equal to the one in pyproject.toml.
name: epimodels
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib>=3.9
  - mistune>=3.0
  - numpy>=2.0
  - python-flint>=0.8
  - scipy>=1.14
  - sympy>=1.14
  - pip
  - pip:
      - --editable .
