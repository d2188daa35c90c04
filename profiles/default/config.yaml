# Snakemake looks for this file beside the Snakefile, and applies it to every run.
scheduler: greedy        # the default solves an integer program at each turn, and is five times slower on large grids
rerun-incomplete: true   # finish what an interrupted run left
