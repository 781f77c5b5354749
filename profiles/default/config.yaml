# Snakemake reads this profile by itself, because it lies beside the Snakefile.
# A killed run must not block the next: redo its unfinished jobs, and use the lock in
# workflow/rules/common.smk, which ends with its process.
rerun-incomplete: true
nolock: true
show-failed-logs: true
scheduler: greedy
