# From the repository's root:  conda env create -f envs/environment.yaml && conda activate nptcore
name: nptcore
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
