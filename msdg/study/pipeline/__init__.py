"""What the Snakemake rules need from Python, and the command that starts them."""
