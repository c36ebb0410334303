# For the Snakemake workflow catalogue. config/README.md explains the config.
usage:
  mandatory-flags:
    desc: Install quoterlib beside Snakemake first, with `pip install .`. The Snakefile imports it.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
report: true
