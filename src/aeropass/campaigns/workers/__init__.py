"""The processes that fly batches of cases: on this machine, or on a Dask cluster."""
