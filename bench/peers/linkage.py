"""Times scipy's complete linkage on the days that standard input holds."""

import json
import sys
import timeit

import numpy as np
from scipy.cluster.hierarchy import linkage

days = np.array(json.load(sys.stdin))
print(min(timeit.repeat(lambda: linkage(days, method="complete"), number=1, repeat=2)))
