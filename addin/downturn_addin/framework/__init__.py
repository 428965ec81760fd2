"""What all jobs share: how one is declared, given its tables, run and accounted for. Nothing here names a job."""
