"""Times pyworkforce on the Erlang C cases in a .npz file, and writes its answers to another."""

import sys
import time

import numpy as np
from pyworkforce.queuing import ErlangC

cases = np.load(sys.argv[1])
pairs = list(zip(cases["calls"].tolist(), cases["aht"].tolist(), strict=True))
began = time.process_time()
agents = [
    ErlangC(calls, aht, asa=20, interval=1800).required_positions(0.8)["raw_positions"]
    for calls, aht in pairs
]
np.savez(sys.argv[2], agents=agents, seconds=time.process_time() - began)
