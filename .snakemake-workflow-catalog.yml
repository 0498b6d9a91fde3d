usage:
  mandatory-flags:
    desc: >-
      The rules call the `majorant` Python package: install it beside Snakemake first, with
      `pip install .` in a checkout of the same version.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
