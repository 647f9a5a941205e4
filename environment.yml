# For conda and Binder. A test holds this list equal to the one in pyproject.toml.
# Binder reads the version of Python only from "python=".
name: epimodels
channels:
  - conda-forge
dependencies:
  - python=3.11
  - contourpy>=1.2.1
  - ipython>=7.34
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib>=3.9
  - mistune>=3.0
  - mpmath>=1.3
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pillow>=10.0
  - pygments>=2.15
  - python-flint>=0.9
  - scipy>=1.15
  - sympy>=1.14
  - pip
  - pip:
      - --editable .
