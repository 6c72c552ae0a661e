import os
_K = {k: float(v) for k, v in (p.split("=") for p in os.environ.get("KN", "").split())}
K = _K.get
