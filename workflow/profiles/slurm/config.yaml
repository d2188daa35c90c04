# sunsize run --profile workflow/profiles/slurm
executor: slurm
jobs: 100                # in the queue at once
local-cores: 2           # for downloads, which stay on the submitting node
retries: 2               # each attempt asks for twice the memory and time
latency-wait: 60         # seconds that a shared file system may take to show a new file
slurm-pass-command-as-script: true   # keeps paths with spaces and quotes whole

# For the jobs that read inputs. The others work out their own needs from their study and size.
default-resources:
  mem_mb: (1500 + 30 * input.size_mb) * 2 ** (attempt - 1)
  runtime: 15 * 2 ** (attempt - 1)
  # slurm_account: my_account
  # slurm_partition: my_partition

# On a cluster without an accounting database, where `sacct` does not work:
# slurm-status-command: squeue
