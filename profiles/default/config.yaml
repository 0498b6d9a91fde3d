# Snakemake reads this profile by itself, and it overrides one given with --profile.
# So it holds only what is right both on one machine and on a cluster.
keep-going: true
rerun-incomplete: true
scheduler: greedy
