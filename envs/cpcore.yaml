# In a checkout: conda env create -f envs/cpcore.yaml && conda activate cpcore
name: cpcore
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python >=3.11
  - c-compiler
  - pip
  - argcomplete >=3,<4
  - flask >=3.1,<4
  - jinja2 >=3.1,<4
  - jsonschema >=4.18,<5
  - matplotlib-base >=3.8,<4
  - msgspec >=0.19,<1
  - numpy >=2,<3
  - openpyxl >=3.1,<4
  - pandas >=2.2,<4
  - psutil >=5.9,<8
  - pybigwig >=0.3.23,<0.4
  - pysam >=0.22,<0.25
  - python-isal >=1.6,<2
  - pyyaml >=6,<7
  - scipy >=1.15.2,<2
  - snakemake-minimal >=9.9,<10
  - tqdm >=4.66,<5
  - waitress >=3.0.1,<4
  - pip:
      # cpcore itself. conda runs pip in the folder of this file.
      - ..
