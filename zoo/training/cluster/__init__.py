"""Where a run trains: devices, launchers and SLURM."""
