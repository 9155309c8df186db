"""Where a job runs: on which device, on this machine or a Dask cluster, and with or without a checkpoint."""
