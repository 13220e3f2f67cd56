"""Private. The analysis, one module per stage; nothing here knows of paths, Snakemake or dask."""

__all__: list[str] = []
