import os

# Workers that each start a thread for every core only slow one another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
