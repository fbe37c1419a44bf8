"""Job files for Slurm and KubeRay."""
